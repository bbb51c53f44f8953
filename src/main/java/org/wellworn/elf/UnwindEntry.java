package org.wellworn.elf;

import it.unimi.dsi.fastutil.ints.IntList;
import java.util.List;

/**
 * What {@code .eh_frame} says about one stretch of code: a function, or a cold part of one.
 *
 * @param isOrdinary false if it uses rules that are typical of assembly, or that BOLT may not keep
 * @param frameChanges the offsets at which the code gets a stack frame and loses it, in turn
 * @param handlers the ranges from which an exception leads to a landing pad
 */
public record UnwindEntry(
    long address,
    long size,
    boolean isOrdinary,
    IntList frameChanges,
    boolean hasExceptionTable,
    List<Handler> handlers) {
  /** Stands for the entry that a function lacks. Its stack frame is unknown. */
  public static UnwindEntry bare(long address, long size) {
    return new UnwindEntry(address, size, true, IntList.of(), false, List.of());
  }

  /** An exception between two addresses continues at a landing pad. */
  public record Handler(long start, long end, long landingPad) {}

  /** Whether the stack holds more than the return address when an instruction starts. */
  public boolean hasFrameAt(long instruction) {
    int changes = 0;
    while (changes < frameChanges.size() && frameChanges.getInt(changes) <= instruction - address) {
      changes++;
    }
    return changes % 2 == 1;
  }
}
