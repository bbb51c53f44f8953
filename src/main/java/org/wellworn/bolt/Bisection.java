package org.wellworn.bolt;

import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Finds the item that makes a job fail, in about log2(n) + 2 trials. */
final class Bisection {
  private Bisection() {}

  /** The job. */
  interface Trial<T> {
    boolean failsOn(List<T> items) throws IOException;
  }

  /**
   * The last item of the shortest failing prefix. Trying prefixes, and not halves, also finds one
   * of two items that fail only together. Empty if the job fails on no items, or works on all.
   */
  static <T> Optional<T> culprit(List<T> items, Trial<T> trial) throws IOException {
    if (trial.failsOn(List.of())) {
      return Optional.empty();
    }
    int works = 0;
    int fails = items.size() + 1;
    while (fails - works > 1) {
      int middle = (works + fails) >>> 1;
      if (trial.failsOn(items.subList(0, middle))) {
        fails = middle;
      } else {
        works = middle;
      }
    }
    return fails > items.size() ? Optional.empty() : Optional.of(items.get(fails - 1));
  }
}
