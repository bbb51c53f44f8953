package org.wellworn.profile;

/** Judges each place that a profile file names. It refuses the file by throwing. */
@FunctionalInterface
public interface FunctionCheck {
  /** Accepts every place. */
  FunctionCheck NONE = (function, offset, line) -> {};

  /**
   * Called for each place inside the program. Within one file, equal names are the same object, so
   * looking one up does not hash it again.
   */
  void check(String function, int offset, long line);
}
