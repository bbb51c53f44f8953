package org.wellworn.elf.debug;

import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;

/**
 * The length with which each unit of a debug section starts.
 *
 * @param end the position after the unit
 * @param offsetSize 8 in the 64-bit format of DWARF, and else 4
 */
record Extent(long end, int offsetSize) {
  private static final long WIDE = 0xffffffffL;

  static Extent read(DwarfInput in) {
    long length = in.fixed(Integer.BYTES);
    int offsetSize = length == WIDE ? Long.BYTES : Integer.BYTES;
    length = length == WIDE ? in.fixed(Long.BYTES) : length;
    return new Extent(in.position() + (long) Math.toIntExact(length & Long.MAX_VALUE), offsetSize);
  }

  /** Starts a unit, and returns what {@link #finish} needs. */
  int start(DwarfOutput out) {
    return out.fixed(WIDE, offsetSize == Long.BYTES ? Integer.BYTES : 0)
        .fixed(0, offsetSize)
        .size();
  }

  /** Fills in the length of a unit that ends here. */
  void finish(DwarfOutput out, int start) {
    out.set(start - offsetSize, out.size() - start, offsetSize);
  }
}
