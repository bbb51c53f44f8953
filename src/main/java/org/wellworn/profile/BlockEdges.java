package org.wellworn.profile;

import static org.wellworn.profile.BlockSplit.NONE;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import org.wellworn.profile.BlockGraph.Kind;

/** The edges between a profile's blocks, with the returns that the profile leaves out. */
@SuppressWarnings("EnumOrdinal") // A byte for each edge, read back through Kind.values().
final class BlockEdges {
  /** Returns number call sites times exits, so only a bound on exits keeps the graph linear. */
  static final int MAX_EXITS = 64;

  final int[] from;
  final int[] to;
  final int[] instruction;
  final byte[] kind;
  final double[] count;
  int size;

  private BlockEdges(int capacity) {
    from = new int[capacity];
    to = new int[capacity];
    instruction = new int[capacity];
    kind = new byte[capacity];
    count = new double[capacity];
  }

  static BlockEdges of(Profile profile, BlockSplit blocks) {
    int[][] exits = exitsByFunction(profile.functions().size(), blocks);
    int capacity = profile.size();
    for (int e = 0; e < profile.size(); e++) {
      if (blocks.continuation[e] != NONE && blocks.target[e] != NONE) {
        capacity += exits[Profile.functionOf(profile.to(e))].length;
      }
    }
    BlockEdges edges = new BlockEdges(capacity);
    for (int e = 0; e < profile.size(); e++) {
      int source = blocks.source[e];
      if (source == NONE) {
        continue;
      }
      int site = Profile.offsetOf(profile.from(e));
      double count = (double) profile.count(e);
      if (blocks.continuation[e] == NONE) {
        edges.add(source, blocks.target[e], site, Kind.BRANCH.ordinal(), count);
      } else if (blocks.target[e] == NONE) {
        edges.add(source, blocks.continuation[e], site, Kind.OUTSIDE_CALL.ordinal(), count);
      } else {
        edges.add(source, blocks.target[e], site, Kind.CALL.ordinal(), count);
        int[] calleeExits = exits[Profile.functionOf(profile.to(e))];
        edges.addReturns(blocks, calleeExits, blocks.continuation[e], count);
      }
    }
    return edges.canonical(blocks.places.length);
  }

  private static double surplus(BlockSplit blocks, int block) {
    return blocks.inflow[block] - blocks.outflow[block];
  }

  private static int[][] exitsByFunction(int functions, BlockSplit blocks) {
    int[][] exits = new int[functions][];
    IntArrayList found = new IntArrayList();
    int block = 0;
    for (int function = 0; function < functions; function++) {
      found.clear();
      while (block < blocks.places.length && Profile.functionOf(blocks.places[block]) == function) {
        if (surplus(blocks, block) > 0) {
          found.add(block);
        }
        block++;
      }
      if (found.size() > MAX_EXITS) {
        found.sort((a, b) -> Double.compare(surplus(blocks, b), surplus(blocks, a)));
        found.size(MAX_EXITS);
      }
      exits[function] = found.toIntArray();
    }
    return exits;
  }

  private void addReturns(BlockSplit blocks, int[] exits, int continuation, double calls) {
    double total = 0;
    for (int exit : exits) {
      total += surplus(blocks, exit);
    }
    for (int exit : exits) {
      add(exit, continuation, -1, Kind.RETURN.ordinal(), calls * surplus(blocks, exit) / total);
    }
  }

  private void add(int source, int target, int site, int edgeKind, double taken) {
    from[size] = source;
    to[size] = target;
    instruction[size] = site;
    kind[size] = (byte) edgeKind;
    count[size++] = taken;
  }

  /** These edges by source and then target, parallel ones summed. */
  private BlockEdges canonical(int blocks) {
    int[] order = new int[size];
    Arrays.setAll(order, e -> e);
    BlockEdges sorted = new BlockEdges(size);
    for (int e : stablySorted(stablySorted(order, to, blocks), from, blocks)) {
      int last = sorted.size - 1;
      if (last >= 0 && sorted.from[last] == from[e] && sorted.to[last] == to[e]) {
        sorted.count[last] += count[e];
      } else {
        sorted.add(from[e], to[e], instruction[e], kind[e], count[e]);
      }
    }
    return sorted;
  }

  private static int[] stablySorted(int[] order, int[] key, int keys) {
    int[] next = new int[keys + 1];
    for (int e : order) {
      next[key[e] + 1]++;
    }
    for (int k = 0; k < keys; k++) {
      next[k + 1] += next[k];
    }
    int[] sorted = new int[order.length];
    for (int e : order) {
      sorted[next[key[e]]++] = e;
    }
    return sorted;
  }
}
