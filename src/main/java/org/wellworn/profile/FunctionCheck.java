package org.wellworn.profile;

import org.jspecify.annotations.Nullable;
import org.wellworn.profile.PlaceMap.Place;

/** Judges what a profile file says about a program. It refuses the file by throwing. */
@FunctionalInterface
public interface FunctionCheck {
  /** Accepts every place. */
  FunctionCheck NONE = (function, offset, line) -> {};

  /**
   * Called for each place inside the program. Within one file, equal names are the same object, so
   * looking one up does not hash it again.
   */
  void check(String function, int offset, long line);

  /** Called for each instruction that is said to call another function. */
  default void checkCall(String function, int offset, long line) {}

  /** Called for a branch on a last line that has no line end, so that its count may be cut. */
  default void checkUnended(@Nullable Place from, @Nullable Place to, long count, long line) {}
}
