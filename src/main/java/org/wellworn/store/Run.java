package org.wellworn.store;

import java.time.Instant;
import org.wellworn.model.adaptive.AdaptiveHistory;

/**
 * A run that has been merged into the history.
 *
 * @param number its place in the history, from 1
 * @param branches the sum of its counts
 * @param alpha its weight in the paper's model
 * @param folded its workload, weight and detected change in the adaptive model
 */
public record Run(
    long number,
    Instant foldedAt,
    Origin origin,
    double branches,
    double alpha,
    AdaptiveHistory.Folded folded) {
  /**
   * What is known of a run apart from its counts.
   *
   * @param id unique among the program's runs; a run is merged only once under one id
   * @param source how it was recorded: {@code twin}, {@code in-place}, {@code import} and so on
   * @param ending {@code exit N}, {@code signal N}, or {@code unknown}
   * @param estimated whether the seconds are an estimate
   * @param servedBy the release that ran
   * @param features what was known of the input at the start, for choosing among layouts
   */
  public record Origin(
      String id,
      String source,
      String ending,
      double seconds,
      boolean estimated,
      int servedBy,
      String features) {
    /** This origin with another time. */
    public Origin withSeconds(double time) {
      return new Origin(id, source, ending, time, estimated, servedBy, features);
    }

    /** This origin with nothing that tells of its input. */
    public Origin withoutFeatures() {
      return new Origin(id, source, ending, seconds, estimated, servedBy, "");
    }
  }
}
