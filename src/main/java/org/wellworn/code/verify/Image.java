package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.CodeReader;
import com.github.icedland.iced.x86.dec.Decoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ExceptionTable;
import org.wellworn.elf.FrameDescription;
import org.wellworn.elf.LoadedRange;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.UnwindIndex;
import org.wellworn.elf.UnwindRules;

/** A file as the processor and the unwinder see it once it is loaded. Not for several threads. */
final class Image {
  /** How many entries' rules and handlers are kept, since a walk stays in a few at a time. */
  private static final int CACHED = 256;

  final Elf elf;
  final List<LoadedRange> ranges;
  final UnwindIndex unwind;
  private final Map<FrameDescription, UnwindRules> rules = new HashMap<>();
  private final Map<FrameDescription, ExceptionTable> handlers = new HashMap<>();
  private final long constantFrom;
  private final Reader reader = new Reader();
  private final Decoder decoder = new Decoder(Long.SIZE, reader);

  private static final class Reader extends CodeReader {
    LoadedRange range = new LoadedRange(0, Elf.buffer(0), false, false);
    int position;

    @Override
    public int readByte() {
      return position < range.bytes().limit() ? range.bytes().get(position++) & 0xff : -1;
    }
  }

  /**
   * Reads a file.
   *
   * @param functions symbols that give the bounds of the functions that have no unwind entry
   * @param constantFrom the program knows no address above this, and so writes to none. BOLT 19
   *     puts the jump tables of an instrumented copy into the segment of its counters.
   */
  Image(Elf elf, List<Symbol> functions, long constantFrom) {
    this.constantFrom = constantFrom;
    this.elf = elf;
    ranges = LoadedRange.of(elf);
    unwind = UnwindIndex.of(elf, functions);
  }

  /** The instruction at an address. It is invalid where nothing can be executed. */
  Instruction at(long address) {
    Instruction instruction = new Instruction();
    decode(address, instruction);
    return instruction;
  }

  void decode(long address, Instruction into) {
    if (!reader.range.contains(address)) {
      for (LoadedRange range : ranges) {
        if (range.isCode() && range.contains(address)) {
          reader.range = range;
        }
      }
    }
    reader.position =
        reader.range.contains(address)
            ? (int) (address - reader.range.address())
            : Integer.MAX_VALUE;
    decoder.setIP(address);
    decoder.decode(into);
  }

  /** Where an entry of a jump table leads, or 0 if the entry is not in read-only memory. */
  long target(long table, int width, long index) {
    long at = table + index * width;
    for (LoadedRange range : ranges) {
      if ((!range.isWritable() || range.address() >= constantFrom)
          && range.contains(at)
          && range.contains(at + width - 1)) {
        int offset = (int) (at - range.address());
        return width == Long.BYTES
            ? range.bytes().getLong(offset)
            : table + range.bytes().getInt(offset);
      }
    }
    return 0;
  }

  /** Where a jump always leads, directly or through a read-only word; 0 for other instructions. */
  long jumpTarget(Instruction jump) {
    if (jump.isJmpShortOrNear()) {
      return jump.getNearBranchTarget();
    }
    boolean isFixed =
        jump.isJmpNearIndirect()
            && elf.hasFixedAddress()
            && jump.getOp0Kind() == OpKind.MEMORY
            && (jump.getMemoryBase() == Register.NONE || jump.getMemoryBase() == Register.RIP)
            && jump.getMemoryIndex() == Register.NONE
            && !Instructions.hasThreadSegment(jump);
    return isFixed ? target(jump.getMemoryDisplacement64(), Long.BYTES, 0) : 0;
  }

  /** Whether the code of an unwind entry starts at an address. */
  boolean startsFunction(long address) {
    FrameDescription entry = unwind.at(address);
    return entry != null && entry.address() == address;
  }

  /** Whether the code of an unwind entry ends just before an address. */
  boolean endsFunction(long address) {
    FrameDescription entry = unwind.at(address - 1);
    return entry != null && entry.end() == address;
  }

  UnwindRules rules(FrameDescription entry) {
    if (rules.size() > CACHED) {
      rules.clear();
    }
    return rules.computeIfAbsent(entry, FrameDescription::rules);
  }

  ExceptionTable handlers(FrameDescription entry) {
    if (handlers.size() > CACHED) {
      handlers.clear();
    }
    return handlers.computeIfAbsent(entry, FrameDescription::handlers);
  }
}
