package org.wellworn.infer;

import java.util.Arrays;
import java.util.List;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.code.Instruction;

/**
 * Counts for all of a function's blocks and edges, from evidence about some of them.
 *
 * <p>This is iterative proportional fitting with soft margins. Each block in turn takes the count
 * {@code (weight * evidence + flow) / (weight + 1)}, where flow is the mean of what enters and what
 * leaves it, and scales its edges to that. So a block without evidence passes on what it gets, and
 * one that seemed cold is used only where hot code has no other way.
 */
public final class FlowSolver {
  private static final int ROUNDS = 40;

  /** An edge's least share at the start, since scaling cannot lift it from 0. */
  private static final double SEED = 1e-4;

  /** Inferred counts below this share of the least evidence are taken for 0. */
  private static final double NEGLIGIBLE = 0.01;

  private final ControlFlow flow;
  private final double[] evidence;
  private final double[] weight;
  private final double[] given;
  private final double[] edges;
  private final double[] blocks;
  private double least = Double.POSITIVE_INFINITY;

  public FlowSolver(ControlFlow flow) {
    this.flow = flow;
    evidence = new double[flow.blocks().size()];
    weight = new double[evidence.length];
    blocks = new double[evidence.length];
    edges = new double[flow.edges().size()];
    given = new double[edges.length];
    Arrays.fill(given, -1);
    for (int b = 0; b < blocks.length; b++) {
      Block block = flow.blocks().get(b);
      boolean neverReturns =
          block.last().kind() == Instruction.Kind.TRAP
              || (block.out().isEmpty() && block.last().kind().fallsThrough());
      weight[b] = neverReturns ? 1 : 0;
    }
  }

  ControlFlow flow() {
    return flow;
  }

  /** Notes that a block ran this often. At a weight of 1, that counts as much as its flow. */
  public void expect(int block, double count, double trust) {
    evidence[block] = count;
    weight[block] = trust;
    least = count > 0 ? Math.min(least, count) : least;
  }

  /** Notes that an edge was taken this often. */
  public void expect(Edge edge, double count) {
    given[edge.index()] = count;
  }

  /** How often a block ran, once solved. */
  double count(int block) {
    return significant(blocks[block]);
  }

  /** How often an edge was taken, once solved. */
  double count(Edge edge) {
    double count = edges[edge.index()];
    return given[edge.index()] > 0 ? Math.max(1, count) : significant(count);
  }

  /** How often a block was left other than by an edge, once solved. */
  double leaving(int block) {
    return significant(blocks[block] - sum(flow.blocks().get(block).out()));
  }

  /** How often a block was entered other than by an edge, once solved. */
  double entering(int block) {
    Block entry = flow.blocks().get(block);
    return entry.isEntry() ? significant(blocks[block] - sum(entry.in()) - loop(block)) : 0;
  }

  private double significant(double count) {
    return count >= NEGLIGIBLE * least ? count : 0;
  }

  public FlowSolver solve() {
    if (least < Double.POSITIVE_INFINITY) {
      seed();
      for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < blocks.length; i++) {
          settle(round % 2 == 0 ? i : blocks.length - 1 - i);
        }
      }
    }
    return this;
  }

  /** Edges without a count share what their source has left, as far as their target lacks it. */
  private void seed() {
    double[] lacking = evidence.clone();
    for (Edge edge : flow.edges()) {
      lacking[edge.to()] -= Math.max(0, given[edge.index()]);
    }
    for (int b = 0; b < blocks.length; b++) {
      Block block = flow.blocks().get(b);
      double runs = evidence[b] > 0 ? evidence[b] : sum(block.in());
      double left = runs;
      int open = 0;
      for (Edge edge : block.out()) {
        left -= Math.max(0, given[edge.index()]);
        open += given[edge.index()] < 0 ? 1 : 0;
      }
      for (Edge edge : block.out()) {
        double count = given[edge.index()];
        if (count < 0) {
          count = evidence[edge.to()] > 0 ? Math.min(left, lacking[edge.to()]) : left / open;
        }
        edges[edge.index()] = count > 0 ? count : SEED * least;
      }
    }
  }

  private void settle(int b) {
    Block block = flow.blocks().get(b);
    double in = sum(block.in());
    double out = sum(block.out());
    if (in == 0 && evidence[b] == 0 && !block.isEntry()) {
      // Padding, a handler that did not run, or code that nothing reaches.
      block.out().forEach(edge -> edges[edge.index()] = 0);
      return;
    }
    boolean openAtStart = block.isEntry() || in == 0;
    boolean openAtEnd = out == 0 || (block.mayLeave() && evidence[b] > 0);
    double through =
        ((openAtStart ? Math.max(in, out) : in) + (openAtEnd ? Math.max(in, out) : out)) / 2;
    double count = (weight[b] * evidence[b] + through) / (weight[b] + 1);
    blocks[b] = count;
    Edge loop = flow.edge(b, b);
    if (loop != null && through > 0) {
      // A loop of one block takes whatever its neighbours do not explain.
      count = Math.min(count, through);
      edges[loop.index()] = weight[b] > 0 ? Math.max(0, evidence[b] - count) : count;
      blocks[b] = count + edges[loop.index()];
    }
    scale(block.in(), in, openAtStart ? Math.min(in, count) : count);
    scale(block.out(), out, openAtEnd ? Math.min(out, count) : count);
  }

  private double loop(int block) {
    Edge loop = flow.edge(block, block);
    return loop == null ? 0 : edges[loop.index()];
  }

  private double sum(List<Edge> some) {
    double sum = 0;
    for (Edge edge : some) {
      sum += edge.from() == edge.to() ? 0 : edges[edge.index()];
    }
    return sum;
  }

  private void scale(List<Edge> some, double sum, double wanted) {
    for (Edge edge : some) {
      if (edge.from() != edge.to() && edges[edge.index()] > 0) {
        // The floor keeps a later factor finite.
        edges[edge.index()] = Math.max(edges[edge.index()] / sum * wanted, 1e-30 * least);
      }
    }
  }
}
