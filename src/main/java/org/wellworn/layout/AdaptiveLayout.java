package org.wellworn.layout;

import java.util.List;
import java.util.Map;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;

/** Lays a program out for what its adaptive history expects. */
public final class AdaptiveLayout {
  private AdaptiveLayout() {}

  /**
   * The layout that a recipe makes of a history.
   *
   * @param kindShares shares of runs by kind id, or none for the mix that the history expects
   * @param original the map of the original binary
   */
  public static Layout of(
      AdaptiveHistory history, Map<Integer, Double> kindShares, Recipe recipe, CodeMap original) {
    Profile expected = kindShares.isEmpty() ? history.expected() : history.expected(kindShares);
    return new Layout(expected, List.of(), recipe);
  }
}
