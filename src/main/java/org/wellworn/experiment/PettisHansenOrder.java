package org.wellworn.experiment;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.stream.Stream;
import org.wellworn.profile.Profile;

/**
 * Pettis and Hansen's order of functions (1990): join the two chains with the most calls between
 * them, turned so that the two functions with the most calls come closest, until no call is left.
 *
 * <p>BOLT's own pass scans all arcs for each join, which takes a large program many minutes. This
 * one keeps them in a heap.
 */
final class PettisHansenOrder {
  /** The calls between two chains, and the two functions that have the most of them. */
  private record Arc(long calls, long heaviest, int one, int other) {
    Arc plus(Arc more) {
      Arc leader = more.heaviest > heaviest ? more : this;
      return new Arc(
          Profile.saturatedSum(calls, more.calls), leader.heaviest, leader.one, leader.other);
    }
  }

  private static final class Chain {
    final List<Integer> functions = new ArrayList<>();
    final Map<Chain, Arc> arcs = new LinkedHashMap<>();
  }

  private final Chain[] chainOf;
  private final PriorityQueue<Arc> queue =
      new PriorityQueue<>(
          Comparator.comparingLong(Arc::calls)
              .reversed()
              .thenComparingInt(Arc::one)
              .thenComparingInt(Arc::other));

  private PettisHansenOrder(int functions) {
    chainOf = new Chain[functions];
    for (int function = 0; function < functions; function++) {
      chainOf[function] = new Chain();
      chainOf[function].functions.add(function);
    }
  }

  /** All functions of a profile, with the chains that run most first. */
  static List<String> order(Profile profile) {
    PettisHansenOrder graph = new PettisHansenOrder(profile.functions().size());
    Map<List<Integer>, Long> calls = new LinkedHashMap<>();
    double[] heat = new double[profile.functions().size()];
    for (int edge = 0; edge < profile.size(); edge++) {
      int from = Profile.functionOf(profile.from(edge));
      int to = Profile.functionOf(profile.to(edge));
      if (to >= 0) {
        heat[to] += profile.count(edge);
      }
      if (from >= 0 && to >= 0 && from != to) {
        List<Integer> pair = List.of(Math.min(from, to), Math.max(from, to));
        calls.merge(pair, profile.count(edge), Profile::saturatedSum);
      }
    }
    calls.forEach(
        (pair, count) ->
            graph.link(
                graph.chainOf[pair.get(0)],
                graph.chainOf[pair.get(1)],
                new Arc(count, count, pair.get(0), pair.get(1))));
    graph.joinAll();
    record Placed(List<Integer> functions, double heat) {}
    return Stream.of(graph.chainOf)
        .distinct()
        .map(chain -> chain.functions)
        .map(chain -> new Placed(chain, chain.stream().mapToDouble(each -> heat[each]).sum()))
        .sorted(Comparator.comparingDouble(Placed::heat).reversed())
        .flatMap(placed -> placed.functions.stream())
        .map(profile.functions()::get)
        .toList();
  }

  private void link(Chain one, Chain other, Arc arc) {
    Arc sum = one.arcs.merge(other, arc, Arc::plus);
    other.arcs.put(one, sum);
    queue.add(sum);
  }

  private void joinAll() {
    for (Arc arc = queue.poll(); arc != null; arc = queue.poll()) {
      Chain one = chainOf[arc.one];
      Chain other = chainOf[arc.other];
      // The queue still holds arcs that a join has since added to, or made inner ones.
      if (arc.equals(one.arcs.get(other))) {
        if (one.functions.size() >= other.functions.size()) {
          join(arc.one, arc.other);
        } else {
          join(arc.other, arc.one);
        }
      }
    }
  }

  /** Appends the chain of {@code second} to that of {@code first}. */
  private void join(int first, int second) {
    Chain kept = chainOf[first];
    Chain added = chainOf[second];
    if (2 * kept.functions.indexOf(first) < kept.functions.size() - 1) {
      Collections.reverse(kept.functions);
    }
    if (2 * added.functions.indexOf(second) > added.functions.size() - 1) {
      Collections.reverse(added.functions);
    }
    kept.functions.addAll(added.functions);
    added.functions.forEach(function -> chainOf[function] = kept);
    kept.arcs.remove(added);
    added.arcs.remove(kept);
    added.arcs.forEach(
        (neighbour, arc) -> {
          neighbour.arcs.remove(added);
          link(kept, neighbour, arc);
        });
  }
}
