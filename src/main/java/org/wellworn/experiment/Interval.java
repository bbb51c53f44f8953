package org.wellworn.experiment;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.commons.math3.distribution.TDistribution;
import org.apache.commons.math3.stat.descriptive.SummaryStatistics;

/** The geometric mean of paired ratios, and its 95% confidence interval by Student's t on logs. */
public record Interval(double ratio, double low, double high, int pairs) {
  /** The interval of these ratios; none for fewer than two. */
  public static Optional<Interval> of(List<Double> ratios) {
    if (ratios.size() < 2) {
      return Optional.empty();
    }
    SummaryStatistics logs = new SummaryStatistics();
    ratios.forEach(ratio -> logs.addValue(Math.log(ratio)));
    double t = new TDistribution(ratios.size() - 1).inverseCumulativeProbability(0.975);
    double margin = t * logs.getStandardDeviation() / Math.sqrt(ratios.size());
    double mean = logs.getMean();
    return Optional.of(
        new Interval(
            Math.exp(mean), Math.exp(mean - margin), Math.exp(mean + margin), ratios.size()));
  }

  /** Whether a ratio lies inside. */
  public boolean contains(double value) {
    return low <= value && value <= high;
  }

  @Override
  public String toString() {
    return String.format(Locale.ROOT, "%.3f (%.3f to %.3f)", ratio, low, high);
  }
}
