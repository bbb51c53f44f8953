package org.wellworn.elf;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Changes the landing pads in the exception tables that BOLT writes.
 *
 * <p>For a file with a fixed address, BOLT counts them from address 0, which libc++abi before
 * version 18 takes to mean the start of the function. They are counted from address 1 instead.
 */
public final class LandingPads {
  private LandingPads() {}

  /** A number in a table. */
  private record Field(long address, int size, int encoding, long value) {
    static Field read(DwarfInput in, long table, int encoding) {
      int at = in.position();
      long value = in.number(encoding);
      return new Field(table + at, in.position() - at, encoding, value);
    }

    /** Notes a change of its value, which keeps its size. */
    void add(long amount, Map<Long, ByteBuffer> changes) {
      DwarfOutput out = new DwarfOutput();
      boolean isLeb128 = (encoding & 7) == 1;
      for (int i = 0; isLeb128 && i < size; i++) {
        out.put(((value + amount) >>> (7 * i) & 0x7f) | (i + 1 < size ? 0x80 : 0));
      }
      if (amount != 0) {
        changes.put(address, out.fixed(value + amount, isLeb128 ? 0 : size).bytes());
      }
    }
  }

  /** Gives the tables of the code above the original's another base than 0, in place. */
  public static void repair(Elf original, Elf copy) throws IOException {
    if (!copy.hasFixedAddress()) {
      return;
    }
    List<LoadedRange> ranges = LoadedRange.of(copy);
    long movedCode = original.end();
    Map<Long, ByteBuffer> changes = new HashMap<>();
    for (FrameDescription entry : UnwindIndex.of(copy).entries()) {
      if (entry.address() >= movedCode) {
        shift(ranges, entry, Shifts.NONE, changes);
      }
    }
    new ElfEditor(copy).setBytes(changes);
  }

  /**
   * Notes the changes that an entry's table needs when code moves. A table without a base has its
   * landing pads in the entry's own code, and needs none.
   */
  static void shift(
      List<LoadedRange> ranges,
      FrameDescription entry,
      Shifts shifts,
      Map<Long, ByteBuffer> changes) {
    if (!entry.hasExceptionTable()) {
      return;
    }
    long table = entry.exceptionTable();
    DwarfInput in = LoadedRange.input(ranges, table);
    int encoding = in.unsignedByte();
    if (encoding == DwarfInput.OMITTED) {
      return;
    }
    long base = LoadedRange.input(ranges, table + 1).pointer(encoding);
    Field baseField = Field.read(in, table, encoding);
    List<Field> pads = pads(in, table);
    LongList distances =
        LongArrayList.toList(pads.stream().mapToLong(pad -> shifts.distance(base + pad.value)));
    long baseDistance = base == 0 ? 1 : distances.longStream().findFirst().orElse(0);
    baseField.add(baseDistance, changes);
    for (int i = 0; i < pads.size(); i++) {
      pads.get(i).add(distances.getLong(i) - baseDistance, changes);
    }
  }

  private static List<Field> pads(DwarfInput in, long table) {
    if (in.unsignedByte() != DwarfInput.OMITTED) {
      in.unsigned(); // Where the table of types is.
    }
    int encoding = in.unsignedByte();
    long end = in.unsigned() + in.position();
    List<Field> pads = new ArrayList<>();
    while (in.position() < end) {
      in.number(encoding); // The start of the call site.
      in.number(encoding); // Its length.
      pads.add(Field.read(in, table, encoding));
      in.unsigned(); // The action.
    }
    pads.removeIf(pad -> pad.value == 0);
    return pads;
  }
}
