package org.wellworn.code.verify;

import java.util.BitSet;
import java.util.List;
import org.wellworn.elf.LoadedRange;

/** A set of addresses that a file loads, with a bit for each. Other addresses are ignored. */
final class Addresses {
  private final long start;
  private final long size;
  private final BitSet bits = new BitSet();

  Addresses(List<LoadedRange> ranges) {
    start = ranges.stream().mapToLong(LoadedRange::address).min().orElse(0);
    size =
        Math.min(
            Integer.MAX_VALUE, ranges.stream().mapToLong(LoadedRange::end).max().orElse(0) - start);
  }

  void add(long address) {
    if (address >= start && address - start < size) {
      bits.set((int) (address - start));
    }
  }

  boolean contains(long address) {
    return address >= start && address - start < size && bits.get((int) (address - start));
  }

  /** Whether it has a member from {@code from} up to {@code to}. */
  boolean anyIn(long from, long to) {
    for (long at = Math.max(from, start); at < Math.min(to, start + size); at++) {
      if (contains(at)) {
        return true;
      }
    }
    return false;
  }
}
