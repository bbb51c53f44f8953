package org.wellworn.code;

import java.util.BitSet;
import java.util.function.LongPredicate;

/** A set of addresses in a file's code, with a bit for each byte. Other addresses are ignored. */
final class AddressSet {
  private final long start;
  private final long end;
  private final BitSet bits = new BitSet();

  AddressSet(long start, long end) {
    this.start = start;
    this.end = end;
  }

  void add(long address) {
    if (address >= start && address < end) {
      bits.set((int) (address - start));
    }
  }

  boolean contains(long address) {
    return address >= start && address < end && bits.get((int) (address - start));
  }

  /** Whether a member from {@code from} up to {@code to} passes a test. */
  boolean anyIn(long from, long to, LongPredicate test) {
    BitSet range = bits.get((int) (from - start), (int) (Math.max(from, to) - start));
    return range.stream().anyMatch(offset -> test.test(from + offset));
  }
}
