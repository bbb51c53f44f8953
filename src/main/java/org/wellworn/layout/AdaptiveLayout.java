package org.wellworn.layout;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import org.wellworn.layout.Recipe.Tweak;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.adaptive.AdaptiveHistory.Kind;
import org.wellworn.profile.Profile;
import org.wellworn.support.CacheShape;

/** Lays a program out for what its adaptive history expects. */
public final class AdaptiveLayout {
  /** Functions are fitted to at most this many workloads, since each takes a block graph. */
  private static final int MOST_KINDS = 6;

  /** An edge with less than this share of all counts is rare. */
  private static final double RARE_SHARE = 1e-6;

  private AdaptiveLayout() {}

  /**
   * Has BOLT rewrite the original for a layout.
   *
   * @param <E> what a failed rewrite throws
   */
  @FunctionalInterface
  public interface Drafter<E extends Exception> {
    /** BOLT's code for this layout. */
    Draft draft(Layout layout) throws E;
  }

  /**
   * The layout that a recipe makes of a history alone. Fitting functions to the cache takes a
   * draft, so it is left out, and the layout's recipe lacks those tweaks.
   *
   * @param kindShares each workload's share of the runs, by its id, or none for the mix that the
   *     history expects
   * @param original the map of the original binary
   */
  public static Layout of(
      AdaptiveHistory history, Map<Integer, Double> kindShares, Recipe recipe, CodeMap original) {
    Profile counts = kindShares.isEmpty() ? history.expected() : history.expected(kindShares);
    if (recipe.has(Tweak.MENDED)) {
      counts = CountCorrection.of(counts, original);
    }
    if (recipe.has(Tweak.LEAN)) {
      double least = counts.total() * RARE_SHARE;
      counts = recounted(counts, count -> (double) count < least ? 0 : count);
    }
    if (recipe.has(Tweak.FLAT)) {
      counts = recounted(counts, count -> Math.round(10 * Math.sqrt((double) count)));
    }
    return new Layout(counts, List.of(), recipe.without(Tweak.FITTED, Tweak.CLOSE));
  }

  /**
   * The layout that any recipe makes of a history. If the recipe is {@link Tweak#FITTED}, this asks
   * for one draft.
   */
  public static <E extends Exception> Layout of(
      AdaptiveHistory history,
      Map<Integer, Double> kindShares,
      Recipe recipe,
      CodeMap original,
      Drafter<E> drafter)
      throws E {
    Layout plain = of(history, kindShares, recipe, original);
    if (!recipe.has(Tweak.FITTED)) {
      return plain;
    }
    Draft draft = drafter.draft(new Layout(plain.counts(), List.of(), recipe));
    double window = recipe.has(Tweak.CLOSE) ? WorkingSets.SHORT_WINDOW : WorkingSets.LONG_WINDOW;
    WorkingSets workingSets =
        new WorkingSets(draft.code(), (int) (window * CacheShape.HOST.bytes()));
    List<Map.Entry<Integer, Double>> kinds = mainKinds(history, kindShares);
    double total = kinds.stream().mapToDouble(Map.Entry::getValue).sum();
    for (Map.Entry<Integer, Double> kind : kinds) {
      workingSets.add(
          CountCorrection.of(history.meanOf(kind.getKey()), original), kind.getValue() / total);
    }
    List<Layout.Position> positions = CacheFit.of(draft, workingSets);
    return positions.isEmpty() ? plain : new Layout(plain.counts(), List.of(), recipe, positions);
  }

  private static List<Map.Entry<Integer, Double>> mainKinds(
      AdaptiveHistory history, Map<Integer, Double> kindShares) {
    Map<Integer, Double> shares =
        kindShares.isEmpty()
            ? history.kinds().stream().collect(Collectors.toMap(Kind::id, Kind::share))
            : kindShares;
    return shares.entrySet().stream()
        .filter(kind -> kind.getValue() > 0)
        .sorted(
            Map.Entry.<Integer, Double>comparingByValue(Comparator.reverseOrder())
                .thenComparing(Map.Entry.comparingByKey()))
        .limit(MOST_KINDS)
        .toList();
  }

  private static Profile recounted(Profile profile, LongUnaryOperator change) {
    Profile.Builder builder = new Profile.Builder();
    profile.functions().forEach(builder::function);
    for (int e = 0; e < profile.size(); e++) {
      builder.add(profile.from(e), profile.to(e), change.applyAsLong(profile.count(e)));
    }
    return builder.build();
  }
}
