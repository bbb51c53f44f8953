package org.wellworn.layout;

/**
 * What fetching a workload's instructions should cost in one binary. The figures are per 1,000
 * blocks of the original, so those of two binaries for one profile give a ratio.
 *
 * @param misses L1 instruction cache misses
 * @param takenBranches jumps, calls and returns that are taken
 */
public record FetchEstimate(double misses, double takenBranches) {
  /** Cycles lost to a miss that the L2 cache serves. A taken branch loses about one. */
  private static final double MISS_CYCLES = 10;

  /** Both figures in one, roughly in cycles. It is 0 for an empty profile. */
  public double cost() {
    return MISS_CYCLES * misses + takenBranches;
  }

  /** This cost as a multiple of another; 1 if the other costs nothing. */
  public double relativeTo(FetchEstimate other) {
    return other.cost() == 0 ? 1 : cost() / other.cost();
  }
}
