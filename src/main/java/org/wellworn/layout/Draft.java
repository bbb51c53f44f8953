package org.wellworn.layout;

import java.util.List;

/**
 * BOLT's code for a layout, before its fragments have their final places.
 *
 * @param code where each block is in it
 * @param fragments all of that code, by address
 */
public record Draft(CodeMap code, List<Fragment> fragments) {
  /**
   * Code that can only move as a whole: the hot or the cold part of a function, or several that
   * short jumps tie together.
   *
   * @param id the same in each run of BOLT on these counts
   * @param isSplitOff whether BOLT split it off from its function's entry
   */
  public record Fragment(long id, long address, int size, boolean isSplitOff) {}
}
