package org.wellworn.report;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.Profile;

/**
 * The blocks of one function that ran, as a compiler sees them: a call does not end a block.
 *
 * @param blocks by offset
 */
public record FunctionGraph(List<Block> blocks, List<Branch> branches) {
  /**
   * A block.
   *
   * @param callees the functions that it calls
   */
  public record Block(int offset, double executions, Set<String> callees) {}

  /** A jump or fall-through between the blocks at two offsets. */
  public record Branch(int from, int to, double count) {}

  /** Cuts a function out of a whole program's graph. */
  public static FunctionGraph of(BlockGraph graph, String function) {
    int index = graph.functions().indexOf(function);
    List<Block> blocks = new ArrayList<>();
    Map<Integer, Block> whole = new HashMap<>();
    for (int b = 0; b < graph.blocks(); b++) {
      if (Profile.functionOf(graph.place(b)) == index) {
        if (blocks.isEmpty() || !graph.isContinuation(b)) {
          int offset = Profile.offsetOf(graph.place(b));
          blocks.add(new Block(offset, graph.executions(b), new TreeSet<>()));
        }
        whole.put(b, blocks.get(blocks.size() - 1));
      }
    }
    List<Branch> branches = new ArrayList<>();
    for (int e = 0; e < graph.edges(); e++) {
      if (Profile.functionOf(graph.place(graph.from(e))) != index) {
        continue;
      }
      Block from = Objects.requireNonNull(whole.get(graph.from(e)));
      if (graph.kind(e) == BlockGraph.Kind.CALL) {
        from.callees().add(graph.name(graph.to(e)).function());
      } else if (graph.kind(e) == BlockGraph.Kind.BRANCH) {
        int to = Profile.offsetOf(graph.place(graph.to(e)));
        branches.add(new Branch(from.offset(), to, graph.count(e)));
      }
    }
    return new FunctionGraph(blocks, branches);
  }

  /** Only so many of the hottest blocks, and the branches among them. */
  public FunctionGraph hottest(int limit) {
    Set<Integer> kept =
        blocks.stream()
            .sorted(Comparator.comparingDouble(Block::executions).reversed())
            .limit(limit)
            .map(Block::offset)
            .collect(Collectors.toSet());
    return new FunctionGraph(
        blocks.stream().filter(block -> kept.contains(block.offset())).toList(),
        branches.stream().filter(b -> kept.contains(b.from()) && kept.contains(b.to())).toList());
  }
}
