package org.wellworn.match;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntList;
import it.unimi.dsi.fastutil.longs.Long2IntMap;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Edge;

/**
 * Pairs the blocks of two versions of a function. Blocks whose content occurs once on each side are
 * anchors. Pairs spread from those along the edges, to neighbours that are ever less alike.
 */
final class BlockMatcher {
  static final int NONE = -1;

  /** Shorter blocks are too common to be anchors until all else has been tried. */
  private static final int ANCHOR_SIZE = 4;

  private static final int MOST_COMPARISONS = 1 << 17;
  private static final int LONGEST_DETOUR = 8;

  final Side old;
  final Side next;
  private final IntList paired = new IntArrayList();

  /** One version. Neighbours are seen through blocks that only pad or jump on. */
  static final class Side {
    final ControlFlow flow;
    private final BlockHash[] hashes;
    private final int[] partner;
    private final List<IntList> successors = new ArrayList<>();
    private final List<IntList> predecessors = new ArrayList<>();

    private Side(ControlFlow flow) {
      this.flow = flow;
      hashes = flow.blocks().stream().map(BlockHash::new).toArray(BlockHash[]::new);
      partner = new int[hashes.length];
      Arrays.fill(partner, NONE);
      for (int b = 0; b < hashes.length; b++) {
        successors.add(new IntArrayList(2));
        predecessors.add(new IntArrayList(2));
      }
      for (Edge edge : flow.edges()) {
        if (!onlyJumpsOn(edge.from())) {
          successors.get(edge.from()).add(destination(edge));
          predecessors.get(destination(edge)).add(edge.from());
        }
      }
    }

    /** A block's counterpart in the other version, or {@link #NONE}. */
    int partner(int block) {
      return block == NONE ? NONE : partner[block];
    }

    boolean onlyJumpsOn(int block) {
      return block > 0 && hashes[block].size() == 0 && flow.blocks().get(block).out().size() == 1;
    }

    /** The first block along an edge that does anything. */
    int destination(Edge edge) {
      int block = edge.to();
      for (int steps = 0; steps < LONGEST_DETOUR && onlyJumpsOn(block); steps++) {
        block = flow.blocks().get(block).out().get(0).to();
      }
      return block;
    }

    private int[] unpaired(IntList blocks) {
      return blocks.intStream().filter(block -> partner[block] == NONE).distinct().toArray();
    }

    /** The unpaired block that has each hash, or NONE if several have it. */
    private Long2IntMap index(ToLongFunction<BlockHash> hash, int leastSize) {
      Long2IntMap index = new Long2IntOpenHashMap();
      index.defaultReturnValue(NONE);
      for (int b = 0; b < hashes.length; b++) {
        if (partner[b] == NONE && hashes[b].size() >= leastSize) {
          index.mergeInt(hash.applyAsLong(hashes[b]), b, (first, second) -> NONE);
        }
      }
      return index;
    }
  }

  private record Candidate(int old, int next, double similarity) {}

  BlockMatcher(ControlFlow before, ControlFlow after) {
    old = new Side(before);
    next = new Side(after);
    if (before.blocks().isEmpty() || after.blocks().isEmpty()) {
      return;
    }
    pair(0, 0);
    anchor(content -> content.exact, ANCHOR_SIZE);
    spread(1);
    anchor(content -> content.loose, ANCHOR_SIZE + 1);
    spread(0.7);
    anchor(content -> content.exact, ANCHOR_SIZE);
    spread(0.45);
    spread(0.3);
    anchor(content -> content.exact, ANCHOR_SIZE - 1);
    spread(0.45);
    pairJumpBlocks();
  }

  private void pair(int before, int after) {
    if (old.partner[before] == NONE && next.partner[after] == NONE) {
      old.partner[before] = after;
      next.partner[after] = before;
      paired.add(before);
    }
  }

  private void anchor(ToLongFunction<BlockHash> hash, int leastSize) {
    Long2IntMap nexts = next.index(hash, leastSize);
    for (Long2IntMap.Entry each : old.index(hash, leastSize).long2IntEntrySet()) {
      int counterpart = nexts.get(each.getLongKey());
      if (each.getIntValue() != NONE && counterpart != NONE) {
        pair(each.getIntValue(), counterpart);
      }
    }
  }

  /** The list of pairs grows as it is walked. */
  private void spread(double least) {
    for (int i = 0; i < paired.size(); i++) {
      int before = paired.getInt(i);
      int after = old.partner[before];
      pairAmong(old.successors.get(before), next.successors.get(after), least);
      pairAmong(old.predecessors.get(before), next.predecessors.get(after), least);
    }
  }

  private void pairAmong(IntList befores, IntList afters, double least) {
    int[] olds = old.unpaired(befores);
    int[] nexts = olds.length == 0 ? olds : next.unpaired(afters);
    if ((long) olds.length * nexts.length > MOST_COMPARISONS) {
      return;
    }
    List<Candidate> candidates = new ArrayList<>();
    for (int o = 0; o < olds.length; o++) {
      for (int n = 0; n < nexts.length; n++) {
        double similarity = old.hashes[olds[o]].similarity(next.hashes[nexts[n]]);
        if (similarity >= least) {
          // Paired neighbours decide between look-alikes, and then the position does.
          double support = 0.25 * Math.min(2, sharedNeighbours(olds[o], nexts[n]));
          candidates.add(
              new Candidate(olds[o], nexts[n], similarity + support - 1e-6 * Math.abs(o - n)));
        }
      }
    }
    candidates.sort(Comparator.comparingDouble(each -> -each.similarity));
    candidates.forEach(each -> pair(each.old, each.next));
  }

  private int sharedNeighbours(int before, int after) {
    return shared(old.successors.get(before), next.successors.get(after))
        + shared(old.predecessors.get(before), next.predecessors.get(after))
        - 1;
  }

  private int shared(IntList befores, IntList afters) {
    int shared = 0;
    for (int i = 0; i < Math.min(befores.size(), LONGEST_DETOUR); i++) {
      shared += afters.contains(old.partner[befores.getInt(i)]) ? 1 : 0;
    }
    return shared;
  }

  private void pairJumpBlocks() {
    for (int i = 0; i < paired.size(); i++) {
      int before = paired.getInt(i);
      for (Edge oldEdge : old.flow.blocks().get(before).out()) {
        if (old.onlyJumpsOn(oldEdge.to())) {
          for (Edge edge : next.flow.blocks().get(old.partner[before]).out()) {
            if (next.onlyJumpsOn(edge.to())
                && next.destination(edge) == old.partner[old.destination(oldEdge)]) {
              pair(oldEdge.to(), edge.to());
            }
          }
        }
      }
    }
  }
}
