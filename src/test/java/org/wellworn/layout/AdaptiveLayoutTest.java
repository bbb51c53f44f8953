package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.layout.Recipe.Tweak;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;

class AdaptiveLayoutTest {
  private static final int FUNCTIONS = 1600;
  private static final List<String> NAMES =
      IntStream.range(0, FUNCTIONS).mapToObj(i -> "f" + i).toList();

  /** A run in which a loop calls every other function. */
  private static Profile run(int first) {
    Profile.Builder run = new Profile.Builder().add("main", 2, "main", 4, 1);
    for (int i = first; i < FUNCTIONS; i += 2) {
      run.add("main", 4, NAMES.get(i), 0, 1000);
    }
    return run.add("main", 8, "main", 4, 500L * FUNCTIONS - 1).build();
  }

  private static AdaptiveHistory twoKinds() {
    AdaptiveHistory history = new AdaptiveHistory();
    history.fold(run(0));
    history.fold(run(1));
    return history;
  }

  /** Places functions as the rewriter does. Main stays where it is. */
  private static CodeMap placed(List<String> order, int start, Map<String, Integer> sizes) {
    Map<String, List<Piece>> pieces = new HashMap<>();
    pieces.put("main", List.of(new Piece(0, 64, 16)));
    int end = start;
    for (String function : order) {
      int address = HotFunction.startAfter(end);
      pieces.put(function, List.of(new Piece(0, address, sizes.get(function))));
      end = address + sizes.get(function);
    }
    return new CodeMap(pieces);
  }

  @Property(tries = 2, seed = "1")
  void fittingPutsTogetherWhatRunsInTheSameRuns(@ForAll long seed) {
    Random random = new Random(seed);
    Map<String, Integer> sizes = new HashMap<>();
    NAMES.forEach(name -> sizes.put(name, 16 + random.nextInt(24)));
    CodeMap draft = placed(NAMES, 1 << 21, sizes);

    Layout layout =
        AdaptiveLayout.of(
            twoKinds(), Map.of(), Recipe.FITTED, placed(NAMES, 4096, sizes), unused -> draft);

    assertThat(layout.recipe()).isEqualTo(Recipe.FITTED);
    assertThat(layout.functionOrder().stream().sorted())
        .isEqualTo(NAMES.stream().sorted().toList());
    FetchSimulation walk = FetchSimulation.of(run(0));
    assertThat(walk.on(placed(layout.functionOrder(), 1 << 21, sizes)).misses())
        .isLessThan(walk.on(draft).misses() / 2);
  }

  @Test
  void aLayoutWithoutADraftIsNotCalledFitted() {
    Layout layout = AdaptiveLayout.of(twoKinds(), Map.of(), Recipe.FITTED, new CodeMap(Map.of()));
    assertThat(layout.recipe()).isEqualTo(Recipe.DEFAULT);
  }

  @Test
  void aDraftInWhichNothingMovedIsNotReleased() {
    CodeMap original = placed(List.of(), 0, Map.of());
    Layout layout =
        AdaptiveLayout.of(twoKinds(), Map.of(), Recipe.FITTED, original, unused -> original);
    assertThat(layout.recipe()).isEqualTo(Recipe.DEFAULT);
  }

  @Test
  void sharesChooseTheCodeAndTweaksChangeTheCounts() {
    AdaptiveHistory history = twoKinds();
    Map<Integer, Double> first = Map.of(history.kinds().get(0).id(), 1.0);
    CodeMap original = new CodeMap(Map.of());
    assertThat(AdaptiveLayout.of(history, first, Recipe.DEFAULT, original).counts())
        .isEqualTo(run(0));
    assertThat(AdaptiveLayout.of(history, first, Recipe.STOCK.with(Tweak.LEAN), original).counts())
        .satisfies(lean -> assertThat(lean.total()).isEqualTo(run(0).total() - 1));
    assertThat(AdaptiveLayout.of(history, first, Recipe.STOCK.with(Tweak.FLAT), original).counts())
        .satisfies(flat -> assertThat(flat.count(1)).isEqualTo(316));
  }
}
