package org.wellworn.bolt;

import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * One function's part of an instrumented copy's tables: its counted blocks, edges, calls and entry
 * points.
 *
 * <p>BOLT counts only the leaves of a spanning tree of the blocks, and the edges outside that tree.
 * The tree's edges follow from what flows into each block being what flows out.
 */
final class FunctionCounters {
  /** In place of a counter's number: the count is to be inferred. */
  private static final int INFERRED = -1;

  // A place is a name and an offset.
  private static final int OFFSET = 4;

  // A leaf is a block and a counter.
  private static final int LEAF_SIZE = 8;

  // An edge is a place and its block, another place and its block, and a counter.
  private static final int EDGE_SIZE = 28;
  private static final int FROM_BLOCK = 8;
  private static final int TO_PLACE = 12;
  private static final int TO_BLOCK = 20;
  private static final int EDGE_COUNTER = 24;

  // A call is a place and its block, another place, a counter, and the target's address.
  private static final int CALL_SIZE = 32;
  private static final int CALL_COUNTER = 20;
  private static final int CALL_ADDRESS = 24;

  // An entry point is a block and an address, of 8 bytes each.
  private static final int ENTRY_SIZE = 16;

  private final ByteBuffer leaves;
  private final ByteBuffer edges;
  private final ByteBuffer calls;
  private final ByteBuffer entries;

  /** Takes the next function from the tables. */
  FunctionCounters(ByteBuffer tables) {
    leaves = Counters.part(tables, tables.getInt() * LEAF_SIZE);
    edges = Counters.part(tables, tables.getInt() * EDGE_SIZE);
    calls = Counters.part(tables, tables.getInt() * CALL_SIZE);
    entries = Counters.part(tables, tables.getInt() * ENTRY_SIZE);
  }

  /** One more than the highest number of a counter that this function uses. */
  int counterLimit() {
    int highest = Math.max(highest(leaves, 4, LEAF_SIZE), highest(edges, EDGE_COUNTER, EDGE_SIZE));
    return 1 + Math.max(highest, highest(calls, CALL_COUNTER, CALL_SIZE));
  }

  private int blockLimit() {
    int from =
        Math.max(highest(edges, FROM_BLOCK, EDGE_SIZE), highest(calls, FROM_BLOCK, CALL_SIZE));
    int ends = Math.max(highest(leaves, 0, LEAF_SIZE), highest(entries, 0, ENTRY_SIZE));
    return 1 + Math.max(Math.max(from, ends), highest(edges, TO_BLOCK, EDGE_SIZE));
  }

  private static int highest(ByteBuffer table, int field, int size) {
    int highest = -1;
    for (int at = field; at < table.limit(); at += size) {
      highest = Math.max(highest, table.getInt(at));
    }
    return highest;
  }

  private static boolean anyCounted(ByteBuffer table, int field, int size, LongBuffer counters) {
    for (int at = field; at < table.limit(); at += size) {
      if (table.getInt(at) != INFERRED && counters.get(table.getInt(at)) != 0) {
        return true;
      }
    }
    return false;
  }

  /** Reports the counts of all edges, calls and entries. */
  void report(LongBuffer counters, Counters.Edges out) {
    if (!anyCounted(leaves, 4, LEAF_SIZE, counters)
        && !anyCounted(edges, EDGE_COUNTER, EDGE_SIZE, counters)
        && !anyCounted(calls, CALL_COUNTER, CALL_SIZE, counters)) {
      return;
    }
    Flow flow = new Flow(counters, out);
    for (int at = 0; at < edges.limit(); at += EDGE_SIZE) {
      long count = flow.edgeCounts[at / EDGE_SIZE];
      if (count > 0) {
        out.branch(out.place(edges, at), out.place(edges, at + TO_PLACE), count);
      }
    }
    for (int at = 0; at < calls.limit(); at += CALL_SIZE) {
      int counter = calls.getInt(at + CALL_COUNTER);
      long count =
          counter == INFERRED
              ? flow.executionsAt(calls.getInt(at + FROM_BLOCK), calls.getInt(at + OFFSET))
              : counters.get(counter);
      if (count > 0) {
        long target = calls.getLong(at + CALL_ADDRESS);
        out.call(out.place(calls, at), out.place(calls, at + TO_PLACE), target, count);
      }
    }
    for (int at = 0; at < entries.limit(); at += ENTRY_SIZE) {
      int block = entries.getInt(at);
      out.entered(entries.getLong(at + 8), flow.executionsAt(block, 0) - flow.inflow[block]);
    }
  }

  /**
   * The solved counts. Each time that a run ends inside a function, or comes back into it by
   * longjmp, the counts on one path from its entry can be off by one.
   */
  private final class Flow {
    private final int blocks = blockLimit();
    private final long[] edgeCounts = new long[edges.limit() / EDGE_SIZE];
    private final long[] exits = new long[blocks];
    private final long[] inflow = new long[blocks];

    /**
     * Where each block calls fork, or -1. Such a block is left twice for each time it is entered.
     */
    private final int[] forkAt = new int[blocks];

    Flow(LongBuffer counters, Counters.Edges names) {
      Arrays.fill(forkAt, -1);
      for (int at = 0; at < calls.limit(); at += CALL_SIZE) {
        if (names.isFork(calls, at + TO_PLACE)) {
          forkAt[calls.getInt(at + FROM_BLOCK)] = calls.getInt(at + OFFSET);
        }
      }
      int[] treeEdgeInto = new int[blocks];
      Arrays.fill(treeEdgeInto, -1);
      int[] unsolvedChildren = new int[blocks];
      for (int edge = 0; edge < edgeCounts.length; edge++) {
        int counter = field(edge, EDGE_COUNTER);
        if (counter == INFERRED) {
          treeEdgeInto[field(edge, TO_BLOCK)] = edge;
          unsolvedChildren[field(edge, FROM_BLOCK)]++;
        } else {
          settle(edge, counters.get(counter));
        }
      }
      for (int at = 0; at < leaves.limit(); at += LEAF_SIZE) {
        int block = leaves.getInt(at);
        exits[block] = counters.get(leaves.getInt(at + 4)) * (forkAt[block] < 0 ? 1 : 2);
      }
      // From each block that has no children in the tree, climb for as long as blocks are solved.
      int[] ready =
          IntStream.range(0, blocks).filter(block -> unsolvedChildren[block] == 0).toArray();
      for (int start : ready) {
        for (int block = start; unsolvedChildren[block] == 0 && treeEdgeInto[block] >= 0; ) {
          int edge = treeEdgeInto[block];
          settle(edge, Math.max(0, executionsAt(block, 0) - inflow[block]));
          block = field(edge, FROM_BLOCK);
          unsolvedChildren[block]--;
        }
      }
    }

    /** How often a block ran at an offset of the function; at 0, how often it was entered. */
    long executionsAt(int block, int offset) {
      return offset <= forkAt[block] ? (exits[block] + 1) / 2 : exits[block];
    }

    private int field(int edge, int field) {
      return edges.getInt(edge * EDGE_SIZE + field);
    }

    private void settle(int edge, long count) {
      edgeCounts[edge] = count;
      exits[field(edge, FROM_BLOCK)] += count;
      inflow[field(edge, TO_BLOCK)] += count;
    }
  }
}
