package org.wellworn.model.adaptive;

import it.unimi.dsi.fastutil.ints.Int2DoubleOpenHashMap;
import java.util.List;

/**
 * Predicts the next run's kind within one steady workload. It is a Chinese restaurant process with
 * concentration a, plus a lasting rate r of inputs that are unlike any before:
 *
 * <pre>
 * P(novel)  = r + (1 - r) (a / 2) / (n + a)
 * P(kind k) =     (1 - r) (n_k + a / 2K) / (n + a)
 * </pre>
 *
 * <p>The counts n are faded, and K is the most kinds. Neither a nor r is known, so the prediction
 * is the posterior mean over a grid of both.
 *
 * <p>With more inputs than kinds, kinds keep being merged away and founded again, and their counts
 * say little. So the counts are blurred towards even ones, the more so the more often that happens.
 */
final class MixPredictor {
  private static final double[] CONCENTRATIONS = {0.1, 1, 4, 16};
  private static final double[] NOVELTY_RATES = {0, 0.03, 0.1, 0.3, 0.6, 0.95};
  private static final double[] NOVELTY_PRIOR = {0.7, 0.06, 0.06, 0.06, 0.06, 0.06};

  /** No point of the grid is ever ruled out, so that a slow change of habits can be followed. */
  private static final double LEAST_BELIEF = 1e-9;

  private static final double MOST_BLUR = 0.9;
  private static final double BLUR_PER_MERGE = 5;

  private final double fade;
  private final int maxKinds;
  private final Int2DoubleOpenHashMap counts;
  private final double[] beliefs;

  /** What the next run adds. It grows, which fades all earlier runs without touching them. */
  private double unit = 1;

  private double total;
  private double merged;

  MixPredictor(AdaptiveSettings settings) {
    fade = Math.pow(0.5, 1 / settings.halfLifeRuns());
    maxKinds = settings.maxKinds();
    counts = new Int2DoubleOpenHashMap();
    beliefs = new double[CONCENTRATIONS.length * NOVELTY_RATES.length];
    for (int point = 0; point < beliefs.length; point++) {
      beliefs[point] = NOVELTY_PRIOR[point / CONCENTRATIONS.length] / CONCENTRATIONS.length;
    }
  }

  private MixPredictor(MixPredictor other) {
    fade = other.fade;
    maxKinds = other.maxKinds;
    counts = other.counts.clone();
    beliefs = other.beliefs.clone();
    unit = other.unit;
    total = other.total;
    merged = other.merged;
  }

  /** The log of the probability that these runs come next. Learns nothing from them. */
  double logLikelihood(List<Label> runs) {
    MixPredictor copy = new MixPredictor(this);
    double sum = 0;
    for (Label run : runs) {
      sum += Math.log(copy.observe(run));
    }
    return sum;
  }

  /** Learns from a run, and returns the probability that it had been given. */
  double observe(Label run) {
    double seen = counts.get(run.seenAs()) / unit;
    double all = total / unit;
    double blur = Math.min(MOST_BLUR, BLUR_PER_MERGE * merged / (total + unit));
    double like = (1 - blur) * seen + blur * all / maxKinds;
    double probability = 0;
    for (int point = 0; point < beliefs.length; point++) {
      double a = CONCENTRATIONS[point % CONCENTRATIONS.length];
      double r = NOVELTY_RATES[point / CONCENTRATIONS.length];
      beliefs[point] *=
          run.novel()
              ? r + (1 - r) * a / 2 / (all + a)
              : (1 - r) * (like + a / (2 * maxKinds)) / (all + a);
      probability += beliefs[point];
    }
    for (int point = 0; point < beliefs.length; point++) {
      beliefs[point] = Math.max(beliefs[point] / probability, LEAST_BELIEF);
    }
    merged += run.novel() && counts.size() >= maxKinds ? unit : 0;
    counts.addTo(run.seenAs(), unit);
    total += unit;
    unit /= fade;
    if (unit > 1e100) {
      counts.replaceAll((kind, count) -> count / unit);
      total /= unit;
      merged /= unit;
      unit = 1;
    }
    return probability;
  }
}
