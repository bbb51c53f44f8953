package org.wellworn.layout;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.Profile;

/** A seeded random walk that takes each edge as often as a profile does, and keeps a call stack. */
final class RandomWalk {
  private static final int NONE = -1;

  /** A block with one way on is left without a draw if at most this share of its runs end in it. */
  private static final double CERTAIN = 1e-9;

  private final BlockGraph graph;
  private final IntArrayList stack = new IntArrayList();
  private final WeightedChoices starts;
  private final WeightedChoices roots;
  private final WeightedChoices returns;
  private final double[] executions;

  /** For each edge: the block that it enters, and for a call the block after the call. */
  private final int[] target;

  private final int[] continuation;

  /** For each block, the edge that it always takes, if there is one. */
  private final int[] onlyEdge;

  private SplittableRandom random = new SplittableRandom(1);
  private WeightedChoices onward;
  private int block = NONE;

  /** A walk on a graph that has blocks. */
  RandomWalk(BlockGraph graph) {
    this.graph = graph;
    executions = new double[graph.blocks()];
    Arrays.setAll(executions, graph::executions);
    target = new int[graph.edges()];
    continuation = new int[graph.edges()];
    onlyEdge = new int[graph.blocks()];
    Arrays.fill(onlyEdge, NONE);
    onward = new WeightedChoices(graph.blocks(), graph.edges());
    returns = new WeightedChoices(graph.blocks(), graph.edges());
    double[] inflow = new double[graph.blocks()];
    for (int e = 0; e < graph.edges(); e++) {
      boolean isReturn = graph.kind(e) == Kind.RETURN;
      (isReturn ? returns : onward).add(graph.from(e), e, graph.count(e));
      if (!isReturn && graph.count(e) >= (1 - CERTAIN) * executions[graph.from(e)]) {
        onlyEdge[graph.from(e)] = e;
      }
      target[e] = graph.to(e);
      continuation[e] = graph.kind(e) == Kind.CALL ? blockAfterCall(e) : NONE;
      inflow[target[e]] += graph.count(e);
    }
    starts = new WeightedChoices(1, graph.blocks());
    roots = new WeightedChoices(1, graph.blocks());
    for (int b = 0; b < graph.blocks(); b++) {
      starts.add(0, b, executions[b]);
      if (Profile.offsetOf(graph.place(b)) == 0 && executions[b] > inflow[b]) {
        roots.add(0, b, executions[b] - inflow[b]);
      }
    }
  }

  /**
   * Goes on as another run of the same workload might. The odds at each block are drawn from a
   * logistic normal distribution around the counted ones. Each block's calls and branches keep
   * their sum, so it returns as often as before.
   *
   * @param spread the standard deviation of the logarithm of each edge's weight
   */
  void redraw(double spread, long seed) {
    random = new SplittableRandom(seed);
    double[] weights = new double[graph.edges()];
    double[] drawn = new double[graph.blocks()];
    for (int e = 0; e < weights.length; e++) {
      if (graph.kind(e) != Kind.RETURN && onlyEdge[graph.from(e)] == NONE) {
        weights[e] = graph.count(e) * Math.exp(spread * random.nextGaussian());
        drawn[graph.from(e)] += weights[e];
      }
    }
    WeightedChoices counted = onward;
    onward = new WeightedChoices(graph.blocks(), graph.edges());
    for (int e = 0; e < weights.length; e++) {
      int from = graph.from(e);
      if (weights[e] > 0) {
        onward.add(from, e, weights[e] * counted.total(from) / drawn[from]);
      }
    }
    restart();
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
    int edge = onlyEdge[block];
    if (edge == NONE && onward.total(block) > 0) {
      double draw = random.nextDouble() * executions[block];
      edge = draw < onward.total(block) ? onward.pick(block, draw) : NONE;
    }
    if (edge != NONE) {
      if (continuation[edge] != NONE) {
        stack.push(continuation[edge]);
      }
      return target[edge];
    }
    if (!stack.isEmpty()) {
      return stack.popInt();
    }
    // The call was made before the walk began: draw a caller.
    double total = returns.total(block);
    if (total > 0) {
      return target[returns.pick(block, random.nextDouble() * total)];
    }
    // The caller is not counted, like a library or a loop that BOLT skipped. It calls again.
    return roots.total(0) == 0 ? NONE : roots.pick(0, random.nextDouble() * roots.total(0));
  }
}
