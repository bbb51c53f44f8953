package org.wellworn.layout;

import java.util.Arrays;

/** A typical L1 instruction cache: 32 KiB in 64-byte lines, 8 ways, least recently used out. */
final class InstructionCache {
  private static final int LINE_BITS = 6;
  private static final int SETS = 64;
  private static final int WAYS = 8;

  /** The lines of each set, the latest first. */
  private final long[] lines = new long[SETS * WAYS];

  InstructionCache() {
    Arrays.fill(lines, -1);
  }

  /** Fetches some bytes, and returns how many of their lines were missing. */
  int fetch(long address, int size) {
    int misses = 0;
    long last = (address + size - 1) >> LINE_BITS;
    for (long line = address >> LINE_BITS; size > 0 && line <= last; line++) {
      int set = (int) (line & (SETS - 1)) * WAYS;
      long carried = line;
      int way = 0;
      do {
        long held = lines[set + way];
        lines[set + way] = carried;
        carried = held;
      } while (carried != line && ++way < WAYS);
      misses += carried == line ? 0 : 1;
    }
    return misses;
  }
}
