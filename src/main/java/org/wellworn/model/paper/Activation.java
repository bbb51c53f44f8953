package org.wellworn.model.paper;

/**
 * Arithmetic on x = −ln p(0), which the noisy-OR rule (4) makes a sum over the parents that are on.
 *
 * <p>Values are fixed-point, so a running sum is exact however often a term comes and goes, and
 * even, so the lowest bit is free for a variable's value.
 */
final class Activation {
  /** Leaves room for over three million parents with the most extreme label. */
  private static final double ONE = 0x1p37;

  // The table has 128 steps in each power of two, and is indexed by a float's leading bits.
  private static final int STEP_BITS = 16;
  private static final int STEP = 1 << STEP_BITS;
  private static final int FIRST = Float.floatToRawIntBits(1) >> STEP_BITS;
  private static final float[] ON_COST = new float[(Long.SIZE << 7) + 1];

  static {
    for (int i = 0; i < ON_COST.length; i++) {
      ON_COST[i] = (float) exactOnCost(Float.intBitsToFloat((FIRST + i) << STEP_BITS) / ONE);
    }
  }

  private Activation() {}

  static long of(double p0) {
    return 2 * Math.round(-Math.log(p0) * ONE / 2);
  }

  /** −ln p(0). */
  static double offCost(long activation) {
    return (double) activation / ONE;
  }

  /** −ln p(1), interpolated to within 2e-5. */
  static float onCost(long activation) {
    int bits = Float.floatToRawIntBits((float) activation);
    int index = (bits >> STEP_BITS) - FIRST;
    float low = ON_COST[index];
    return low + (ON_COST[index + 1] - low) * ((float) (bits & (STEP - 1)) / STEP);
  }

  /** −ln p(1), given −ln p(0). */
  static double exactOnCost(double offCost) {
    return -Math.log(-Math.expm1(-offCost));
  }

  static double logOdds(double probability) {
    return Math.log(probability / (1 - probability));
  }
}
