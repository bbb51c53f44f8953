package org.wellworn.elf;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.wellworn.support.Problem;

/**
 * Finds the unwind entry for an address as a running program does: in the sorted table to which a
 * program header points. A file without such a table has its {@code .eh_frame} searched. It is not
 * for several threads.
 */
public final class UnwindIndex {
  /** Version 1, and the encodings of the one form of the table that unwinders search. */
  private static final int SEARCHABLE = 0x3b031b01;

  private final List<LoadedRange> ranges;
  private final Map<Long, FrameDescription.Common> commons = new HashMap<>();
  private final List<FrameDescription> entries = new ArrayList<>();
  private final long[] starts;

  /** The entry that the last search found, which the next one usually wants too. */
  private int recent = -1;

  private UnwindIndex(Elf elf, List<Symbol> functions) {
    ranges = LoadedRange.of(elf);
    long index =
        elf.segments().stream()
            .filter(each -> each.type() == Segment.UNWIND_INDEX)
            .mapToLong(Segment::address)
            .findFirst()
            .orElse(-1);
    if (index < 0) {
      readSection(elf);
    } else {
      readIndex(elf, index);
    }
    NavigableMap<Long, Long> covered = new TreeMap<>();
    if (!functions.isEmpty()) {
      entries.forEach(entry -> covered.put(entry.address(), entry.end()));
      Symbol.outside(covered, functions).forEach(each -> entries.add(FrameDescription.bare(each)));
      entries.sort(Comparator.comparingLong(FrameDescription::address));
    }
    starts = entries.stream().mapToLong(FrameDescription::address).toArray();
  }

  /** Reads a file's entries, or refuses them as damaged. */
  public static UnwindIndex of(Elf elf) {
    return of(elf, List.of());
  }

  /**
   * Also gives those of some functions that have no entry a {@link FrameDescription#isBare bare}
   * one.
   */
  public static UnwindIndex of(Elf elf, List<Symbol> functions) {
    try {
      return new UnwindIndex(elf, functions);
    } catch (IndexOutOfBoundsException
        | BufferUnderflowException
        | IllegalArgumentException
        | ArithmeticException e) {
      throw new Problem(
          elf.path() + " has a damaged unwind table (.eh_frame or .eh_frame_hdr)",
          "Copy or build it again.",
          e);
    }
  }

  private void readIndex(Elf elf, long index) {
    DwarfInput in = LoadedRange.input(ranges, index);
    if (in.bytes.getInt() != SEARCHABLE
        || !elf.sectionAt(index + Integer.BYTES + in.bytes.getInt()).name().endsWith(".eh_frame")) {
      throw new IllegalArgumentException("the index has an unknown form");
    }
    long last = 0;
    for (long left = Integer.toUnsignedLong(in.bytes.getInt()); left > 0; left--) {
      long start = index + in.bytes.getInt();
      FrameDescription entry = FrameDescription.read(ranges, index + in.bytes.getInt(), commons);
      if (start < last || entry.address() != start) {
        throw new IllegalArgumentException("the index is out of order, or disagrees with an entry");
      }
      // Of entries with one address, the search finds the last.
      if (start == last && !entries.isEmpty()) {
        entries.remove(entries.size() - 1);
      }
      entries.add(entry);
      last = start;
    }
    entries.removeIf(entry -> entry.size() == 0);
  }

  private void readSection(Elf elf) {
    ByteBuffer table = elf.contents(".eh_frame");
    long address = elf.section(".eh_frame").orElse(Section.NONE).address();
    for (int at = 0;
        at + 2 * Integer.BYTES <= table.limit();
        at = Math.toIntExact(at + Integer.BYTES + Integer.toUnsignedLong(table.getInt(at)))) {
      if (table.getInt(at) != 0 && table.getInt(at + Integer.BYTES) != 0) {
        entries.add(FrameDescription.read(ranges, address + at, commons));
      }
    }
    entries.removeIf(entry -> entry.size() == 0);
    entries.sort(Comparator.comparingLong(FrameDescription::address));
  }

  /** The entries that cover any code, by address. */
  public List<FrameDescription> entries() {
    return Collections.unmodifiableList(entries);
  }

  /** The entry that covers an address. */
  public @Nullable FrameDescription at(long address) {
    if (recent < 0
        || recent + 1 >= starts.length
        || address < starts[recent]
        || address >= starts[recent + 1]) {
      int found = Arrays.binarySearch(starts, address);
      recent = found >= 0 ? found : -found - 2;
    }
    FrameDescription entry = recent < 0 ? null : entries.get(recent);
    return entry != null && entry.contains(address) ? entry : null;
  }
}
