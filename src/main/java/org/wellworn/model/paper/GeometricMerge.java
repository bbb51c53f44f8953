package org.wellworn.model.paper;

import static org.wellworn.model.paper.Activation.logOdds;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Steps 2c and 2d: the union of a history and a run, with geometrically averaged labels. */
final class GeometricMerge {
  private static final long END = Long.MAX_VALUE;

  private final LabelledGraph history;
  private final LabelledGraph run;

  // Where each side's blocks lie in the union. Both maps ascend, so edges keep their order.
  private final int[] historyBlock;
  private final int[] runBlock;

  private GeometricMerge(LabelledGraph history, LabelledGraph run) {
    this.history = history;
    this.run = run;
    historyBlock = new int[history.blocks.size()];
    runBlock = new int[run.blocks.size()];
  }

  static LabelledGraph of(
      LabelledGraph history, LabelledGraph run, double alpha, PaperSettings settings) {
    GeometricMerge merge = new GeometricMerge(history, run);
    Blocks blocks = merge.uniteBlocks();
    return merge.uniteEdges(blocks, alpha, settings);
  }

  private Blocks uniteBlocks() {
    List<String> functions =
        Stream.concat(history.blocks.functions.stream(), run.blocks.functions.stream())
            .sorted()
            .distinct()
            .toList();
    long[] old = history.blocks.placesAmong(functions);
    long[] fresh = run.blocks.placesAmong(functions);
    long[] places = new long[old.length + fresh.length];
    byte[] flags = new byte[places.length];
    int size = 0;
    int h = 0;
    int r = 0;
    while (h < old.length || r < fresh.length) {
      long place = Math.min(h < old.length ? old[h] : END, r < fresh.length ? fresh[r] : END);
      if (h < old.length && old[h] == place) {
        flags[size] |= history.blocks.flags[h];
        historyBlock[h++] = size;
      }
      if (r < fresh.length && fresh[r] == place) {
        flags[size] |= run.blocks.flags[r];
        runBlock[r++] = size;
      }
      places[size++] = place;
    }
    return new Blocks(functions, Arrays.copyOf(places, size), Arrays.copyOf(flags, size));
  }

  private LabelledGraph uniteEdges(Blocks blocks, double alpha, PaperSettings settings) {
    LabelledGraph union = new LabelledGraph(blocks, countEdges());
    double missing = logOdds(settings.missing());
    int h = 0;
    int r = 0;
    for (int e = 0; e < union.edges(); e++) {
      int side = compare(h, r);
      double q = side <= 0 ? logOdds(history.p0[h]) : missing;
      double p = side >= 0 ? logOdds(run.p0[r]) : missing;
      // Step 2d's normalised geometric average is the arithmetic one of the log odds.
      double label = settings.clamp(1 / (1 + Math.exp(-((1 - alpha) * q + alpha * p))));
      if (side >= 0) {
        copy(run, runBlock, r, union, e, label);
      } else {
        copy(history, historyBlock, h, union, e, label);
      }
      h += side <= 0 ? 1 : 0;
      r += side >= 0 ? 1 : 0;
    }
    return union;
  }

  private int countEdges() {
    int count = 0;
    int h = 0;
    int r = 0;
    while (h < history.edges() || r < run.edges()) {
      int side = compare(h, r);
      h += side <= 0 ? 1 : 0;
      r += side >= 0 ? 1 : 0;
      count++;
    }
    return count;
  }

  private int compare(int historyEdge, int runEdge) {
    return Long.compare(key(history, historyBlock, historyEdge), key(run, runBlock, runEdge));
  }

  private static long key(LabelledGraph graph, int[] block, int edge) {
    return edge == graph.edges()
        ? END
        : LabelledGraph.key(block[graph.from[edge]], block[graph.to[edge]]);
  }

  private static void copy(
      LabelledGraph side, int[] block, int e, LabelledGraph union, int at, double label) {
    union.set(at, block[side.from[e]], block[side.to[e]], side.instruction[e], side.kind(e), label);
  }
}
