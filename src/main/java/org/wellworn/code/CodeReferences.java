package org.wellworn.code;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.dec.Decoder;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;
import org.wellworn.elf.Shifts;

/**
 * What a linker would know about the code that BOLT wrote: the distances in it that lead out of a
 * fragment, and the jump tables that lead into it.
 */
public final class CodeReferences {
  private static final byte TRAP = (byte) 0xcc;

  private final Elf elf;
  private final long start;
  private final byte[] code;

  /** Where each distance of four bytes is, and where its instruction ends, from the start. */
  private final IntArrayList fields = new IntArrayList();

  private final IntArrayList instructionEnds = new IntArrayList();
  private final Map<Long, Long> shortJumps = new HashMap<>();
  private final NavigableMap<Long, Table> tables = new TreeMap<>();

  /** A jump table, with the address of an instruction that uses it. */
  private record Table(int width, long user) {}

  /** Says whether the code at two addresses belongs to one function. */
  @FunctionalInterface
  public interface SameFunction {
    /** Whether it does. */
    boolean test(long one, long other);
  }

  /**
   * Reads the code between two addresses. BOLT's jump tables lie above it.
   *
   * @param fragments the end of each function and split-off part, by its start
   */
  public CodeReferences(Elf elf, long start, long end, Map<Long, Long> fragments) {
    this.elf = elf;
    this.start = start;
    code = new byte[Math.toIntExact(end - start)];
    elf.loaded(start, code.length).get(code);
    fragments.forEach(this::read);
  }

  private void read(long from, long to) {
    byte[] bytes = Arrays.copyOfRange(code, (int) (from - start), (int) (to - start));
    Decoder decoder = new Decoder(Long.SIZE, bytes, from);
    Instruction each = new Instruction();
    for (long at = from; at < to; at += Math.max(1, each.getLength())) {
      decoder.decode(each);
      if (each.getOp0Kind() == OpKind.NEAR_BRANCH64) {
        long target = each.getNearBranchTarget();
        boolean leaves = target < from || target >= to;
        if (leaves && decoder.getConstantOffsets(each).immediateSize == Integer.BYTES) {
          addField(each, each.getLength() - Integer.BYTES);
        } else if (leaves) {
          shortJumps.put(at, target);
        }
      } else if (each.isIPRelativeMemoryOperand()) {
        addField(each, decoder.getConstantOffsets(each).displacementOffset);
        addTable(each, Integer.BYTES);
      } else if (each.getMemoryIndexScale() == Long.BYTES) {
        addTable(each, Long.BYTES);
      }
    }
  }

  private void addField(Instruction instruction, int offset) {
    fields.add((int) (instruction.getIP() - start) + offset);
    instructionEnds.add((int) (instruction.getNextIP() - start));
  }

  private void addTable(Instruction instruction, int width) {
    long address = instruction.getMemoryDisplacement64();
    if (address >= start + code.length && elf.sectionAt(address).isConstant()) {
      tables.put(address, new Table(width, instruction.getIP()));
    }
  }

  /** The target of each short jump that leaves its fragment, by the jump's address. */
  public Map<Long, Long> shortJumps() {
    return shortJumps;
  }

  /**
   * The code and the jump tables after some moves, by address. The moves must keep the distance of
   * each short jump, and stay between the two addresses.
   */
  public Map<Long, ByteBuffer> after(Shifts shifts, SameFunction sameFunction) {
    ByteBuffer old = Elf.buffer(code.length).put(code);
    for (int i = 0; i < fields.size(); i++) {
      int field = fields.getInt(i);
      long target = start + instructionEnds.getInt(i) + old.getInt(field);
      long change = shifts.distance(target) - shifts.distance(start + field);
      old.putInt(field, Math.toIntExact(old.getInt(field) + change));
    }
    byte[] moved = new byte[code.length];
    Arrays.fill(moved, TRAP);
    for (Shifts.Shift each : shifts.ranges()) {
      old.get((int) (each.address() - start), moved, (int) (each.target() - start), each.size());
    }
    Map<Long, ByteBuffer> changes = new HashMap<>(Map.of(start, ByteBuffer.wrap(moved)));
    tables.forEach(
        (address, table) -> changes.put(address, entries(address, table, shifts, sameFunction)));
    return changes;
  }

  private ByteBuffer entries(long address, Table table, Shifts shifts, SameFunction sameFunction) {
    Section section = elf.sectionAt(address);
    Long next = tables.higherKey(address);
    long size = Math.min(section.end(), next == null ? Long.MAX_VALUE : next) - address;
    ByteBuffer in = elf.loaded(address, size);
    ByteBuffer out = Elf.buffer((int) size);
    while (in.remaining() >= table.width) {
      long target = table.width == Long.BYTES ? in.getLong() : address + in.getInt();
      // The entry for a case that cannot happen is the function's end, where another may start.
      boolean isEnd =
          !sameFunction.test(table.user, target) && sameFunction.test(table.user, target - 1);
      long moved = target + shifts.distance(isEnd ? target - 1 : target);
      if (table.width == Long.BYTES) {
        out.putLong(moved);
      } else {
        out.putInt((int) (moved - address));
      }
    }
    return out.flip();
  }
}
