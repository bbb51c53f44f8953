package org.wellworn.model.paper;

import static org.wellworn.model.paper.Activation.logOdds;

import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * Stochastic simulation of a severed network by equation 3.
 *
 * <p>The variables are the blocks and then one for each severed edge, which is both its sink and,
 * as that copies the sink, its source. A sweep costs time linear in the edges, since each variable
 * keeps the sum of its parents' activations.
 */
final class Annealer {
  private static final int QUANTILE_BITS = 10;
  private static final double[] LOGISTIC_QUANTILES = new double[(1 << QUANTILE_BITS) + 1];

  static {
    Arrays.setAll(LOGISTIC_QUANTILES, i -> logOdds((double) i / (1 << QUANTILE_BITS)));
  }

  private final SplittableRandom random;
  private final int blocks;
  private final int[] firstEdge;
  private final boolean[] isRoot;

  /** For each edge, the variable that it enters: its target, or its sink if it is severed. */
  private final int[] child;

  private final long[] weight;

  /** For each severed edge, the block that its source feeds. */
  private final int[] fedBySource;

  /** A source has one child, so equation 5 gives it a label of 0, clamped to epsilon. */
  private final long sourceWeight;

  /** Each variable's activation, with its value in the lowest bit: one memory access for both. */
  private final long[] state;

  Annealer(LabelledGraph graph, Severing severing, PaperSettings settings) {
    random = new SplittableRandom(settings.seed());
    blocks = graph.blocks.size();
    firstEdge = severing.firstEdge;
    isRoot = severing.isRoot;
    child = new int[graph.edges()];
    weight = new long[graph.edges()];
    int variables = blocks;
    for (int e = 0; e < child.length; e++) {
      child[e] = severing.isBack[e] ? variables++ : graph.to[e];
      weight[e] = Activation.of(settings.clamp(graph.p0[e]));
    }
    fedBySource = new int[variables - blocks];
    for (int e = 0; e < child.length; e++) {
      if (severing.isBack[e]) {
        fedBySource[child[e] - blocks] = graph.to[e];
      }
    }
    sourceWeight = Activation.of(settings.epsilon());
    state = new long[variables];
    Arrays.fill(state, Activation.of(1 - settings.epsilon()));
    for (int block = 0; block < blocks; block++) {
      if (isRoot[block]) {
        // A root needs no parent to explain it: its leak is 1 − ε.
        state[block] += sourceWeight - Activation.of(1 - settings.epsilon());
        flip(block);
      }
    }
  }

  /** Updates each variable that is neither evidence nor a source once. */
  void sweep(double temperature) {
    double coldness = 1 / temperature;
    for (int block = 0; block < blocks; block++) {
      if (!isRoot[block] && draw(costOfOn(block) * coldness) != isOn(block)) {
        flip(block);
      }
    }
    for (int sink = blocks; sink < state.length; sink++) {
      // A sink has no children, so only its own label counts.
      long value = draw(ownCostOfOn(sink) * coldness) ? 1 : 0;
      long change = value - (state[sink] & 1);
      state[sink] += change;
      state[fedBySource[sink - blocks]] += change * sourceWeight;
    }
  }

  boolean isOn(int variable) {
    return (state[variable] & 1) != 0;
  }

  /** Whether a path may follow an edge: its target is on, and so is its sink if it has one. */
  boolean isOpen(int edge) {
    int variable = child[edge];
    return isOn(variable) && (variable < blocks || isOn(fedBySource[variable - blocks]));
  }

  /** Equation 2, without the priors of sources. */
  double energy() {
    double energy = 0;
    for (int variable = 0; variable < state.length; variable++) {
      double offCost = Activation.offCost(state[variable] & ~1L);
      energy += isOn(variable) ? Activation.exactOnCost(offCost) : offCost;
    }
    return energy;
  }

  private double ownCostOfOn(int variable) {
    long activation = state[variable] & ~1L;
    return Activation.onCost(activation) - Activation.offCost(activation);
  }

  /** The energy with a block on, less the energy with it off. */
  private double costOfOn(int block) {
    long ifOn = -(state[block] & 1);
    long againstOffChildren = 0;
    double forOnChildren = 0;
    // Masks stand in for branches, which the processor cannot predict while values are random.
    for (int e = firstEdge[block], end = firstEdge[block + 1]; e < end; e++) {
      long childState = state[child[e]];
      long childOn = childState & 1;
      long without = childState - childOn - (weight[e] & ifOn);
      againstOffChildren += weight[e] & (childOn - 1);
      forOnChildren +=
          (float) childOn * (Activation.onCost(without + weight[e]) - Activation.onCost(without));
    }
    return ownCostOfOn(block) + Activation.offCost(againstOffChildren) + forOnChildren;
  }

  private void flip(int block) {
    state[block] ^= 1;
    long sign = isOn(block) ? 1 : -1;
    for (int e = firstEdge[block], end = firstEdge[block + 1]; e < end; e++) {
      state[child[e]] += sign * weight[e];
    }
  }

  /** True with probability 1 / (1 + e^cost): that of a logistic variate exceeding the cost. */
  private boolean draw(double cost) {
    long bits = random.nextLong();
    int quantile = (int) (bits >>> (Long.SIZE - QUANTILE_BITS));
    boolean surely = cost < LOGISTIC_QUANTILES[quantile];
    boolean possibly = cost < LOGISTIC_QUANTILES[quantile + 1];
    return surely == possibly ? surely : cost < logOdds((double) (bits >>> 11) * 0x1p-53);
  }
}
