package org.wellworn.code;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.profile.PlaceMap.Place;

/**
 * A function's blocks, by offset, and the edges between them, by source. They are cut as BOLT cuts
 * them, so that BOLT accepts a count on any of these edges.
 */
public record ControlFlow(String function, List<Block> blocks, List<Edge> edges) {
  /**
   * Straight code, which calls do not end.
   *
   * @param out the edges that leave it
   * @param in the edges that enter it
   * @param isEntry whether code outside this function can enter it
   */
  public record Block(
      List<Instruction> instructions,
      List<Call> calls,
      List<Edge> out,
      List<Edge> in,
      boolean isEntry) {
    public int start() {
      return instructions.get(0).offset();
    }

    public Instruction last() {
      return instructions.get(instructions.size() - 1);
    }

    /** Whether it can jump to another function instead of going on to a successor. */
    public boolean mayLeave() {
      return !out.isEmpty() && calls.stream().anyMatch(Call::isConditional);
    }
  }

  /**
   * A jump or fall-through between two blocks.
   *
   * @param index its position among the function's edges
   * @param site the offset of the instruction that it leaves
   */
  public record Edge(int index, int from, int to, int site) {}

  /**
   * A call, or a jump out of the function.
   *
   * @param target null if the call is indirect
   */
  public record Call(int site, @Nullable Place target, boolean isConditional) {}

  /** The index of the block that holds an offset, or -1. */
  public int blockAt(int offset) {
    int low = 0;
    int high = blocks.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (blocks.get(middle).start() <= offset) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low > 0 && offset < blocks.get(low - 1).last().end() ? low - 1 : -1;
  }

  /** The edge between two blocks, if both exist and it does. */
  public @Nullable Edge edge(int from, int to) {
    if (from < 0 || to < 0) {
      return null;
    }
    List<Edge> out = blocks.get(from).out();
    List<Edge> in = blocks.get(to).in();
    for (Edge edge : out.size() < in.size() ? out : in) {
      if (edge.from() == from && edge.to() == to) {
        return edge;
      }
    }
    return null;
  }
}
