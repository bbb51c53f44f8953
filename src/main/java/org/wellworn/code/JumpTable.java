package org.wellworn.code;

import it.unimi.dsi.fastutil.longs.LongList;

/**
 * The table through which a switch jumps.
 *
 * @param width 8 if the entries are addresses, and 4 if they are distances from the table
 * @param targets the address to which each entry leads
 */
public record JumpTable(long address, int width, LongList targets) {
  /** The address after the last entry. */
  public long end() {
    return address + (long) width * targets.size();
  }
}
