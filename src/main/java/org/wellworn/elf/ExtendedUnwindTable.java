package org.wellworn.elf;

import it.unimi.dsi.fastutil.longs.Long2IntMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/** A file's {@code .eh_frame} for another address, with further entries for copies of its code. */
public final class ExtendedUnwindTable {
  private static final int RELATIVE_INT = 0x1b;
  private static final int RELATIVE = 0x10;

  /** A record starts with its length, and with the distance to its common entry or else 0. */
  private static final int HEAD = 8;

  private final ByteBuffer table;
  private final long address;
  private final NavigableMap<Long, Entry> entries = new TreeMap<>();

  /** The position and encoding of each pointer. */
  private final Map<Integer, Integer> pointers = new HashMap<>();

  private final List<Copy> copies = new ArrayList<>();
  private int end;

  private record Entry(FrameDescription description, int commonAt) {}

  private record Copy(long address, int size, int commonAt, ByteBuffer instructions) {}

  /** Reads the table. */
  public ExtendedUnwindTable(Elf elf) {
    table = elf.contents(".eh_frame");
    address = elf.section(".eh_frame").orElse(Section.NONE).address();
    List<LoadedRange> ranges = LoadedRange.of(elf);
    Map<Long, FrameDescription.Common> commons = new HashMap<>();
    for (;
        end + HEAD <= table.limit() && table.getInt(end) != 0;
        end += Integer.BYTES + table.getInt(end)) {
      int distance = table.getInt(end + Integer.BYTES);
      DwarfInput in = LoadedRange.input(ranges, address + end + HEAD);
      int start = end + HEAD - in.position();
      if (distance == 0) {
        readCommon(in, start);
      } else {
        FrameDescription entry = FrameDescription.read(ranges, address + end, commons);
        entries.put(entry.address(), new Entry(entry, end + Integer.BYTES - distance));
        readEntry(in, start, entry.common());
      }
    }
  }

  private void readCommon(DwarfInput in, int start) {
    FrameDescription.skipToPersonality(in)
        .ifPresent(encoding -> pointers.put(start + in.position(), encoding));
  }

  private void readEntry(DwarfInput in, int start, FrameDescription.Common common) {
    pointers.put(start + in.position(), common.addressEncoding());
    if (common.tableEncoding() != DwarfInput.OMITTED) {
      in.number(common.addressEncoding());
      in.number(common.addressEncoding());
      in.unsigned();
      pointers.put(start + in.position(), common.tableEncoding());
    }
  }

  /** Whether the code at an address has an entry with nothing but unwind rules. */
  public boolean isPlain(long code) {
    Entry entry = entries.get(code);
    return entry != null
        && entry.description.common().augmentation().equals("zR")
        && entry.description.common().addressEncoding() == RELATIVE_INT;
  }

  /**
   * Adds an entry for a copy of some code that {@link #isPlain is plain}.
   *
   * @param offsets the offset of each instruction in the copy by its original address, in the order
   *     of the offsets; the first starts an entry
   */
  public void add(long copy, int size, Long2IntMap offsets) {
    Entry first = Objects.requireNonNull(entries.get(offsets.keySet().iterator().nextLong()));
    UnwindRules rules = first.description.rules();
    UnwindEncoder encoder = rules.encoderAt(0);
    for (Long2IntMap.Entry instruction : offsets.long2IntEntrySet()) {
      Entry starting = entries.get(instruction.getLongKey());
      rules = starting == null ? rules : starting.description.rules();
      rules.encode(instruction.getLongKey(), encoder, instruction.getIntValue());
    }
    copies.add(new Copy(copy, size, first.commonAt, encoder.instructions()));
  }

  /** The table's bytes for an address. */
  public ByteBuffer at(long newAddress) {
    int added = copies.stream().mapToInt(ExtendedUnwindTable::recordSize).sum();
    ByteBuffer out = Elf.buffer(end + added + Integer.BYTES).put(table.slice(0, end));
    pointers.forEach((at, encoding) -> shift(out, at, encoding, address - newAddress));
    for (Copy copy : copies) {
      int next = out.position() + recordSize(copy);
      out.putInt(recordSize(copy) - Integer.BYTES);
      out.putInt(out.position() - copy.commonAt);
      out.putInt(Math.toIntExact(copy.address - newAddress - out.position()));
      out.putInt(copy.size).put((byte) 0).put(copy.instructions.duplicate()).position(next);
    }
    return out.clear();
  }

  private static int recordSize(Copy copy) {
    return (HEAD + 2 * Integer.BYTES + 1 + copy.instructions.remaining() + 3) & -4;
  }

  /** Makes a relative pointer keep its target. Linkers write those with four bytes or eight. */
  private static void shift(ByteBuffer out, int at, int encoding, long distance) {
    boolean isLong = (encoding & 7) == 0 || (encoding & 7) == 4;
    long value = isLong ? out.getLong(at) : out.getInt(at);
    if ((encoding & RELATIVE) == 0 || value == 0) {
      return;
    } else if (isLong) {
      out.putLong(at, value + distance);
    } else {
      out.putInt(at, (int) (value + distance));
    }
  }
}
