package org.wellworn.model.paper;

import java.util.OptionalDouble;
import org.wellworn.support.Problem;

/**
 * The model's parameters. A value out of range is refused with a {@link Problem}.
 *
 * @param alpha0 the weight of a run that takes the mean time, strictly between 0 and 1
 * @param gamma how steeply the weight grows with a run's time, not negative
 * @param relativeGamma whether gamma is per mean running time instead of per second
 * @param t0 the mean time in seconds before the first run; when empty, that run's own time
 * @param epsilon the least distance of a label from 0 and 1, and each node's leak
 * @param missingLabel the label of an edge on the side of a merge that lacks it
 * @param seed the seed of the annealer
 */
public record PaperSettings(
    double alpha0,
    double gamma,
    boolean relativeGamma,
    OptionalDouble t0,
    double epsilon,
    MissingLabel missingLabel,
    long seed) {
  /** The least epsilon that the annealer's fixed-point sums resolve. */
  static final double MIN_EPSILON = 1e-9;

  /** Rounding would otherwise make the weight of a very long run exactly 1. */
  private static final double ALPHA_MARGIN = 1e-9;

  /** The paper's values, with an epsilon of one in a million. */
  public static final PaperSettings DEFAULT =
      new PaperSettings(0.8, 1, false, OptionalDouble.empty(), 1e-6, MissingLabel.EPSILON, 1);

  /** Checks each value's range. */
  public PaperSettings {
    require(alpha0 > 0 && alpha0 < 1, "alpha0", alpha0, "strictly between 0 and 1, such as 0.8");
    require(Double.isFinite(gamma) && gamma >= 0, "gamma", gamma, "of 0 or more, such as 1");
    double time = t0.orElse(0);
    require(Double.isFinite(time) && time >= 0, "t0", time, "of seconds, 0 or more");
    require(
        epsilon >= MIN_EPSILON && epsilon < 0.5,
        "epsilon",
        epsilon,
        "from 1e-9 to below 0.5, such as 1e-6");
  }

  private static void require(boolean valid, String name, double value, String range) {
    if (!valid) {
      throw new Problem(name + " cannot be " + value, "Set it to a finite number " + range + ".");
    }
  }

  /** Equation 15, kept strictly between 0 and 1. */
  double alpha(double seconds, double meanSeconds) {
    double excess = gamma * (seconds - meanSeconds);
    if (relativeGamma) {
      excess /= Math.max(meanSeconds, Double.MIN_NORMAL);
    }
    double alpha = alpha0 / (alpha0 + (1 - alpha0) * Math.exp(-excess));
    return Math.max(ALPHA_MARGIN, Math.min(1 - ALPHA_MARGIN, alpha));
  }

  double clamp(double label) {
    return Math.max(epsilon, Math.min(1 - epsilon, label));
  }

  double missing() {
    return missingLabel == MissingLabel.EPSILON ? epsilon : 1 - epsilon;
  }
}
