package org.wellworn.optimize;

import org.wellworn.layout.CodeMap;
import org.wellworn.layout.FetchEstimate;
import org.wellworn.layout.FetchSimulation;
import org.wellworn.profile.Profile;

/**
 * What a rewritten binary should cost beside the original, by a cache simulation of the runs that
 * the history expects. {@code optimize} decides by it, and the report shows it.
 */
public record GainEstimate(FetchSimulation walk, FetchEstimate before, FetchEstimate after) {
  /** The estimate of the original against itself, from which those of its copies follow. */
  public static GainEstimate of(Profile expected, CodeMap original) {
    FetchSimulation walk = FetchSimulation.of(expected, original);
    FetchEstimate cost = walk.on(original);
    return new GainEstimate(walk, cost, cost);
  }

  /** The estimate for another binary on the same workload. */
  public GainEstimate on(CodeMap rewritten) {
    return new GainEstimate(walk, before, walk.on(rewritten));
  }

  /** L1 instruction misses, as a share of the original's. */
  public double misses() {
    return before.misses() > 0 ? after.misses() / before.misses() : 1;
  }

  /** Taken branches, as a share of the original's. */
  public double takenBranches() {
    return before.takenBranches() > 0 ? after.takenBranches() / before.takenBranches() : 1;
  }
}
