package org.wellworn.model.adaptive;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.profile.Profile;

/**
 * Kinds weighed into one workload.
 *
 * @param weights each kind's share of the expected counts, by id
 * @param mass the sum of the expected counts
 */
record Mixture(Map<Integer, Double> weights, double mass) {
  /** Leaves BOLT 16 bits for the sums and products that it forms in 64. */
  static final double MOST_MASS = 0x1p48;

  /** At this scale the counts of 1 that keep retired code warm add up to a thousandth at most. */
  private static final double MASS_PER_EDGE = 1000;

  /**
   * Weighs each kind by its share of runs times a power of its mass. The kinds that have no share
   * divide {@code retiredWeight} evenly, whatever their mass.
   */
  static Mixture of(
      List<Cluster> clusters,
      Map<Integer, Double> shares,
      double retiredWeight,
      AdaptiveSettings settings) {
    List<Cluster> current = clusters.stream().filter(c -> shares.containsKey(c.id())).toList();
    double mostIfSeenOnce = settings.massClip() * medianMass(current, shares);
    Map<Integer, Double> raw = new TreeMap<>();
    for (Cluster cluster : current) {
      double own = cluster.mean().mass();
      double counted = cluster.runs() == 1 ? Math.min(own, mostIfSeenOnce) : own;
      raw.put(cluster.id(), share(shares, cluster) * Math.pow(counted, settings.massPower()));
    }
    Map<Integer, Double> weights = normalised(raw);
    int retired = clusters.size() - current.size();
    double leastMass = 0;
    if (retired > 0 && retiredWeight > 0) {
      weights.replaceAll((id, weight) -> weight * (1 - retiredWeight));
      clusters.forEach(cluster -> weights.putIfAbsent(cluster.id(), retiredWeight / retired));
      leastMass = MASS_PER_EDGE * clusters.get(0).mean().size();
    }
    // The least scale at which no current kind is shrunk, so that rounding loses nothing of it.
    double mass =
        current.stream().mapToDouble(c -> c.mean().mass() / share(weights, c)).max().orElse(0);
    return new Mixture(weights, Math.min(Math.max(mass, leastMass), MOST_MASS));
  }

  /** Positive weights, scaled to add up to 1. */
  static Map<Integer, Double> normalised(Map<Integer, Double> weights) {
    Map<Integer, Double> result = new TreeMap<>(weights);
    result.values().removeIf(weight -> weight == 0);
    double total = result.values().stream().mapToDouble(Double::doubleValue).sum();
    result.replaceAll((id, weight) -> weight / total);
    return result;
  }

  double weightOf(Cluster cluster) {
    return share(weights, cluster);
  }

  /** Whole counts, at least 1 for each edge of a kind that has any weight. */
  Profile profile(List<Cluster> clusters, EdgeTable table) {
    double[] sums = new double[table.size()];
    for (Cluster cluster : clusters) {
      cluster.mean().addTo(sums, weightOf(cluster) * mass / cluster.mean().mass());
    }
    return table.profile(edge -> sums[edge] > 0 ? Math.max(1, Math.round(sums[edge])) : 0);
  }

  /** The mass of the median run; of the shorter one, if there are two. */
  private static double medianMass(List<Cluster> current, Map<Integer, Double> shares) {
    double below = 0;
    for (Cluster cluster :
        current.stream().sorted(Comparator.comparingDouble(c -> c.mean().mass())).toList()) {
      below += share(shares, cluster);
      if (below >= 0.5 - 1e-9) {
        return cluster.mean().mass();
      }
    }
    return 0;
  }

  private static double share(Map<Integer, Double> shares, Cluster cluster) {
    return shares.getOrDefault(cluster.id(), 0.0);
  }
}
