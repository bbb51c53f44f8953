package org.wellworn.model.paper;

import java.util.Arrays;
import java.util.function.IntPredicate;
import org.wellworn.profile.PlaceMap.Place;

/** The depth-first search of section 2.2, which finds the roots and the back edges to sever. */
final class Severing {
  private static final byte UNSEEN = 0;
  private static final byte OPEN = 1;
  private static final byte DONE = 2;

  /** The block that the search starts from, or -1 in an empty graph. */
  final int entry;

  final int[] firstEdge;
  final boolean[] isRoot;
  final boolean[] isBack;

  /** All blocks, each before those that it reaches without a back edge. */
  final int[] topologicalOrder;

  private final LabelledGraph graph;
  private final byte[] state;
  private final int[] nextEdge;
  private final int[] stack;
  private int finished;
  private int largestRoot = -1;
  private int largestTree;

  private Severing(LabelledGraph graph, int entry) {
    this.graph = graph;
    this.entry = entry;
    int blocks = graph.blocks.size();
    firstEdge = graph.firstEdges();
    isRoot = new boolean[blocks];
    isBack = new boolean[graph.edges()];
    topologicalOrder = new int[blocks];
    state = new byte[blocks];
    nextEdge = Arrays.copyOf(firstEdge, blocks);
    stack = new int[blocks];

    boolean[] hasParent = new boolean[blocks];
    for (int child : graph.to) {
      hasParent[child] = true;
    }
    if (entry >= 0) {
      addRoot(entry);
    }
    addRoots(block -> graph.blocks.has(block, Blocks.ENTERED_FROM_OUTSIDE));
    addRoots(block -> !hasParent[block]);
    addRoots(block -> state[block] == UNSEEN);
  }

  /** Searches from the top of a function or, if it never ran, from the root of the largest tree. */
  static Severing of(LabelledGraph graph, String entryFunction) {
    int entry = graph.blocks.find(new Place(entryFunction, 0));
    return new Severing(graph, entry >= 0 ? entry : new Severing(graph, -1).largestRoot);
  }

  private void addRoots(IntPredicate wanted) {
    for (int block = 0; block < state.length; block++) {
      if (wanted.test(block)) {
        addRoot(block);
      }
    }
  }

  private void addRoot(int root) {
    isRoot[root] = true;
    if (state[root] != UNSEEN) {
      return;
    }
    int before = finished;
    int depth = 0;
    stack[depth++] = root;
    state[root] = OPEN;
    while (depth > 0) {
      int block = stack[depth - 1];
      if (nextEdge[block] == firstEdge[block + 1]) {
        state[block] = DONE;
        finished++;
        topologicalOrder[state.length - finished] = block;
        depth--;
      } else {
        int edge = nextEdge[block]++;
        int child = graph.to[edge];
        isBack[edge] = state[child] == OPEN;
        if (state[child] == UNSEEN) {
          state[child] = OPEN;
          stack[depth++] = child;
        }
      }
    }
    if (finished - before > largestTree) {
      largestTree = finished - before;
      largestRoot = root;
    }
  }
}
