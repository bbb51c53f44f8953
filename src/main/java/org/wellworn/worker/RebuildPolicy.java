package org.wellworn.worker;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import org.wellworn.model.adaptive.AdaptiveSettings;
import org.wellworn.store.ModelStates;

/**
 * When a program is worth a rebuild. The first three members are counts of runs.
 *
 * @param judged when the history was last held against the basis
 * @param built when the last rebuild was tried
 * @param moved when the current workload began
 * @param paidAt the time by which the rebuilds so far will have been paid for, in seconds since
 *     1970
 */
record RebuildPolicy(long judged, long built, long moved, long paidAt) {
  /**
   * From this distance on, the mix has changed. It is the one at which a run starts a new workload.
   */
  private static final double FAR = AdaptiveSettings.DEFAULT.kindRadius();

  /** Below this, the layout would hardly differ. */
  private static final double NEAR = 0.03;

  private static final long FEWEST_RUNS = 3;
  private static final long MOST_RUNS = 1000;
  private static final long SETTLED_RUNS = 16;

  /** How far rebuilds may run ahead of their share, so that the first few follow at once. */
  private static final Duration CREDIT = Duration.ofHours(1);

  private static final String MEMO = "pace";

  /** What the runs since the last rebuild call for. */
  enum Call {
    WAIT,
    /** The same workload, now known better. */
    REFINE,
    /** Another workload. */
    FOLLOW
  }

  static RebuildPolicy of(ModelStates states) {
    String memo = states.memo(MEMO);
    if (memo.isEmpty()) {
      return new RebuildPolicy(0, 0, 0, 0);
    }
    long[] parts = Arrays.stream(memo.split(" ", -1)).mapToLong(Long::parseLong).toArray();
    return new RebuildPolicy(parts[0], parts[1], parts[2], parts[3]);
  }

  void save(ModelStates states) {
    states.saveMemo(MEMO, judged + " " + built + " " + moved + " " + paidAt);
  }

  /**
   * Judges a history. Each refinement waits until the workload is three times as old as at the last
   * rebuild, so a steady mix gets a number of rebuilds that grows with the logarithm of its runs.
   *
   * @param distance from the expected profile to that of the last rebuild
   * @param changed whether the model has detected a change since the history was last judged
   */
  Call judge(long runs, double distance, boolean changed) {
    if (distance < NEAR) {
      return Call.WAIT;
    } else if (distance >= FAR || changed) {
      return Call.FOLLOW;
    }
    long wait = Math.min(MOST_RUNS, Math.max(FEWEST_RUNS, 2 * (built - moved)));
    return runs - built >= wait ? Call.REFINE : Call.WAIT;
  }

  /** This pace after a call was followed. */
  RebuildPolicy after(Call call, long runs) {
    return new RebuildPolicy(
        runs, call == Call.WAIT ? built : runs, call == Call.FOLLOW ? runs : moved, paidAt);
  }

  /** This pace after some CPU time was spent, where {@code share} of one core may be. */
  RebuildPolicy charged(double seconds, double share, Instant now) {
    return new RebuildPolicy(
        judged, built, moved, Math.max(paidAt, now.getEpochSecond()) + Math.round(seconds / share));
  }

  boolean canAfford(Instant now) {
    return paidAt <= now.plus(CREDIT).getEpochSecond();
  }

  /** Whether all runs were judged, and the workload has held for a good many of them. */
  boolean isSettled(long runs) {
    return judged == runs && runs - moved >= SETTLED_RUNS;
  }
}
