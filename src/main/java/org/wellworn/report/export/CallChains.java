package org.wellworn.report.export;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;
import org.wellworn.report.CallGraph;

/**
 * Orders functions by call-chain clustering (Ottoni and Maher, CGO 2017): each function, hottest
 * first, joins the cluster of its most frequent caller, and dense clusters come first.
 */
public final class CallChains {
  private static final long LARGEST_CLUSTER_BYTES = 1 << 20;

  /** A cluster takes in none that would thin it out by more than this factor. */
  private static final double MOST_THINNING = 8;

  private static final class Cluster {
    final List<String> functions = new ArrayList<>();
    long bytes;
    double blocks;

    double density() {
      return blocks / (double) bytes;
    }

    boolean canTake(Cluster other) {
      long together = bytes + other.bytes;
      return together <= LARGEST_CLUSTER_BYTES
          && (blocks + other.blocks) / (double) together * MOST_THINNING >= density();
    }
  }

  private CallChains() {}

  /** Every function of a graph, once. */
  public static List<String> order(CallGraph graph, ToLongFunction<String> bytes) {
    Map<String, Cluster> clusters = new LinkedHashMap<>();
    for (CallGraph.Function function : graph.functions()) {
      Cluster own = new Cluster();
      own.functions.add(function.name());
      own.bytes = Math.max(1, bytes.applyAsLong(function.name()));
      own.blocks = function.blocks();
      clusters.put(function.name(), own);
    }
    Map<String, String> mainCaller = new HashMap<>();
    graph.calls().forEach(call -> mainCaller.putIfAbsent(call.callee(), call.caller()));
    for (CallGraph.Function function : graph.functions()) {
      Cluster own = Objects.requireNonNull(clusters.get(function.name()));
      Cluster caller = clusters.get(mainCaller.getOrDefault(function.name(), function.name()));
      if (caller != null && !caller.equals(own) && caller.canTake(own)) {
        caller.functions.addAll(own.functions);
        caller.bytes += own.bytes;
        caller.blocks += own.blocks;
        own.functions.forEach(name -> clusters.put(name, caller));
      }
    }
    return clusters.values().stream()
        .distinct()
        .sorted(Comparator.comparingDouble(Cluster::density).reversed())
        .flatMap(cluster -> cluster.functions.stream())
        .toList();
  }
}
