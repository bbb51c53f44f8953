package org.wellworn.layout;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.SplittableRandom;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.Profile;

/** A seeded random walk that takes each edge as often as a profile does, and keeps a call stack. */
final class RandomWalk {
  private static final int NONE = -1;

  private final BlockGraph graph;
  private final SplittableRandom random;
  private final IntArrayList stack = new IntArrayList();
  private final WeightedChoices starts;
  private final WeightedChoices roots;
  private final WeightedChoices onward;
  private final WeightedChoices returns;

  /** For each edge that is a call, the block after the call. */
  private final int[] continuation;

  private int block = NONE;

  /** A walk on a graph that has blocks. */
  RandomWalk(BlockGraph graph) {
    this(graph, 0, 1);
  }

  /**
   * A walk as another run of the same workload might take it. The odds at each block are drawn from
   * a logistic normal distribution around the counted ones.
   *
   * @param spread the standard deviation of the logarithm of each edge's weight
   */
  RandomWalk(BlockGraph graph, double spread, long seed) {
    this.graph = graph;
    random = new SplittableRandom(seed);
    double[] weights = drawWeights(spread);
    starts = new WeightedChoices(1);
    onward = new WeightedChoices(graph.blocks());
    returns = new WeightedChoices(graph.blocks());
    continuation = new int[graph.edges()];
    double[] inflow = new double[graph.blocks()];
    for (int e = 0; e < graph.edges(); e++) {
      (graph.kind(e) == Kind.RETURN ? returns : onward).add(graph.from(e), e, weights[e]);
      continuation[e] = graph.kind(e) == Kind.CALL ? blockAfterCall(e) : NONE;
      inflow[graph.to(e)] += graph.count(e);
    }
    roots = new WeightedChoices(1);
    for (int b = 0; b < graph.blocks(); b++) {
      starts.add(0, b, graph.executions(b));
      if (Profile.offsetOf(graph.place(b)) == 0 && graph.executions(b) > inflow[b]) {
        roots.add(0, b, graph.executions(b) - inflow[b]);
      }
    }
  }

  /** Each block's calls and branches keep their sum, so it returns as often as before. */
  private double[] drawWeights(double spread) {
    double[] weights = new double[graph.edges()];
    double[] counted = new double[graph.blocks()];
    double[] drawn = new double[graph.blocks()];
    for (int e = 0; e < weights.length; e++) {
      weights[e] = graph.count(e);
      if (spread > 0 && graph.kind(e) != Kind.RETURN) {
        counted[graph.from(e)] += weights[e];
        weights[e] *= Math.exp(spread * random.nextGaussian());
        drawn[graph.from(e)] += weights[e];
      }
    }
    for (int e = 0; spread > 0 && e < weights.length; e++) {
      weights[e] *=
          graph.kind(e) == Kind.RETURN ? 1 : counted[graph.from(e)] / drawn[graph.from(e)];
    }
    return weights;
  }

  private int blockAfterCall(int edge) {
    int next = graph.from(edge) + 1;
    long after =
        Profile.place(Profile.functionOf(graph.place(next - 1)), graph.instruction(edge)) + 1;
    return next < graph.blocks() && graph.place(next) == after ? next : NONE;
  }

  /** Makes the next step land anywhere, on each block as often as it runs. */
  void restart() {
    block = NONE;
    stack.clear();
  }

  /** Moves to the next block and returns it. */
  int step() {
    if (block != NONE) {
      block = successor();
    }
    if (block == NONE) {
      block = starts.pick(0, random.nextDouble() * starts.total(0));
    }
    return block;
  }

  private int successor() {
    double draw = random.nextDouble() * graph.executions(block);
    if (draw < onward.total(block)) {
      int edge = onward.pick(block, draw);
      if (continuation[edge] != NONE) {
        stack.push(continuation[edge]);
      }
      return graph.to(edge);
    }
    if (!stack.isEmpty()) {
      return stack.popInt();
    }
    // The call was made before the walk began: draw a caller.
    double total = returns.total(block);
    if (total > 0) {
      return graph.to(returns.pick(block, random.nextDouble() * total));
    }
    // The caller is not counted, like a library or a loop that BOLT skipped. It calls again.
    return roots.total(0) == 0 ? NONE : roots.pick(0, random.nextDouble() * roots.total(0));
  }
}
