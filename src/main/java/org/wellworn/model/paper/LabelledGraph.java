package org.wellworn.model.paper;

import java.util.List;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.BlockGraph.Kind;

/**
 * Blocks and edges with noisy-OR labels, before severing: an execution model or a history. Edges
 * are added in order of source and then target, and a finished graph is never changed.
 */
final class LabelledGraph {
  static final LabelledGraph EMPTY =
      new LabelledGraph(new Blocks(List.of(), new long[0], new byte[0]), 0);

  private static final Kind[] KINDS = Kind.values();

  final Blocks blocks;
  final int[] from;
  final int[] to;
  final int[] instruction;
  final byte[] kinds;

  /** For each edge, the probability that its target is off when only its source is on. */
  final double[] p0;

  LabelledGraph(Blocks blocks, int edges) {
    this.blocks = blocks;
    from = new int[edges];
    to = new int[edges];
    instruction = new int[edges];
    kinds = new byte[edges];
    p0 = new double[edges];
  }

  /** The execution model of one run: equation 5. */
  static LabelledGraph of(BlockGraph run, PaperSettings settings) {
    long[] places = new long[run.blocks()];
    byte[] flags = new byte[run.blocks()];
    for (int b = 0; b < places.length; b++) {
      places[b] = run.place(b);
      flags[b] =
          (byte)
              ((run.isContinuation(b) ? 0 : Blocks.START)
                  | (run.isEnteredFromOutside(b) ? Blocks.ENTERED_FROM_OUTSIDE : 0));
    }
    double[] outflow = new double[places.length];
    for (int e = 0; e < run.edges(); e++) {
      outflow[run.from(e)] += run.count(e);
    }
    var graph = new LabelledGraph(new Blocks(run.functions(), places, flags), run.edges());
    for (int e = 0; e < run.edges(); e++) {
      double total = outflow[run.from(e)];
      double label = settings.clamp((total - run.count(e)) / total);
      graph.set(e, run.from(e), run.to(e), run.instruction(e), run.kind(e), label);
    }
    return graph;
  }

  @SuppressWarnings("EnumOrdinal") // A byte for each edge; a test pins the stored order.
  void set(int edge, int source, int target, int offset, Kind kind, double label) {
    from[edge] = source;
    to[edge] = target;
    instruction[edge] = offset;
    kinds[edge] = (byte) kind.ordinal();
    p0[edge] = label;
  }

  int edges() {
    return from.length;
  }

  Kind kind(int edge) {
    return KINDS[kinds[edge]];
  }

  /** A number by which edges sort in this graph's order. */
  static long key(int source, int target) {
    return (long) source << Integer.SIZE | target;
  }

  /** The index of the edge between two blocks, or -1. */
  int find(int source, int target) {
    int edge = lowerBound(source, target);
    return edge < edges() && from[edge] == source && to[edge] == target ? edge : -1;
  }

  /** The index that an edge between two blocks has, or would have. */
  int lowerBound(int source, int target) {
    long wanted = key(source, target);
    int low = 0;
    int high = edges();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (key(from[middle], to[middle]) < wanted) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** For each block the index of its first edge, and then the number of edges. */
  int[] firstEdges() {
    int[] first = new int[blocks.size() + 1];
    for (int source : from) {
      first[source + 1]++;
    }
    for (int block = 0; block < blocks.size(); block++) {
      first[block + 1] += first[block];
    }
    return first;
  }
}
