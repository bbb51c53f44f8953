package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/** Makes the tables of BOLT's output that describe its code follow when that code moves. */
public final class ShiftedTables {
  private static final String FRAMES = ".eh_frame";
  private static final String SYMBOLS = ".symtab";

  /** Where a symbol has its value, and an unwind entry the address of its code. */
  private static final int ADDRESS_AT = 8;

  private ShiftedTables() {}

  /**
   * Changes the symbols, probes, unwind entries and exception tables in place. The index of the
   * unwind entries is left to {@link UnwindRepair}, which writes it afresh.
   */
  public static void apply(Elf elf, Shifts shifts) throws IOException {
    ElfEditor editor = new ElfEditor(elf);
    editor.setBytes(unwinding(elf, shifts));
    ByteBuffer symbols = elf.copyOf(SYMBOLS);
    for (int at = ADDRESS_AT; at < symbols.limit(); at += SymbolTable.ENTRY_SIZE) {
      symbols.putLong(at, shifts.apply(symbols.getLong(at)));
    }
    editor.replace(SYMBOLS, symbols);
    if (elf.section(Probes.SECTION).filter(notes -> !notes.isLoaded()).isPresent()) {
      editor.replace(Probes.SECTION, Probes.moved(elf, shifts::apply));
    }
  }

  private static Map<Long, ByteBuffer> unwinding(Elf elf, Shifts shifts) {
    long address = elf.section(FRAMES).orElseThrow().address();
    ByteBuffer frames = elf.copyOf(FRAMES);
    List<LoadedRange> ranges = LoadedRange.of(elf);
    Map<Long, FrameDescription.Common> commons = new HashMap<>();
    Map<Long, ByteBuffer> changes = new HashMap<>(Map.of(address, frames));
    for (int at = 0; at + ADDRESS_AT <= frames.limit(); at += Integer.BYTES + frames.getInt(at)) {
      if (frames.getInt(at) == 0) {
        continue;
      } else if (frames.getInt(at + Integer.BYTES) == 0) {
        shiftPersonality(frames, address, at, shifts);
        continue;
      }
      FrameDescription entry = FrameDescription.read(ranges, address + at, commons);
      if (shifts.covers(entry.address())) {
        // BOLT writes these addresses as distances of four bytes.
        int field = at + ADDRESS_AT;
        frames.putInt(field, frames.getInt(field) + (int) shifts.distance(entry.address()));
        LandingPads.shift(ranges, entry, shifts, changes);
      }
    }
    return changes;
  }

  /** In a static executable, a common entry can name a personality routine that has moved. */
  private static void shiftPersonality(ByteBuffer frames, long address, int at, Shifts shifts) {
    DwarfInput in = new DwarfInput(frames.duplicate().order(frames.order()), address);
    in.skip((long) at + ADDRESS_AT); // The length, and the mark of a common entry.
    OptionalInt encoding = FrameDescription.skipToPersonality(in);
    if (encoding.isPresent()) {
      int field = in.position();
      long distance = shifts.distance(in.pointer(encoding.getAsInt()));
      frames.putInt(field, frames.getInt(field) + (int) distance);
    }
  }
}
