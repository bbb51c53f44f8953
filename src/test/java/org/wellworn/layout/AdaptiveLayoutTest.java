package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntToLongFunction;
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

  /** A map with each function at its address. Main stays where it is. */
  private static CodeMap placed(IntToLongFunction address, int[] sizes) {
    Map<String, List<Piece>> pieces = new HashMap<>();
    pieces.put("main", List.of(new Piece(0, 64, 16)));
    for (int i = 0; i < sizes.length; i++) {
      pieces.put(NAMES.get(i), List.of(new Piece(0, address.applyAsLong(i), sizes[i])));
    }
    return new CodeMap(pieces);
  }

  @Property(tries = 2, seed = "1")
  void fittingPutsTogetherWhatRunsInTheSameRuns(@ForAll long seed) {
    int[] sizes = new Random(seed).ints(FUNCTIONS, 16, 40).toArray();
    IntToLongFunction inARow = i -> (1 << 21) + IntStream.of(sizes).limit(i).sum();
    Draft draft =
        new Draft(
            placed(inARow, sizes),
            IntStream.range(0, FUNCTIONS)
                .mapToObj(i -> new Draft.Fragment(i, inARow.applyAsLong(i), sizes[i], false))
                .toList());

    Layout layout =
        AdaptiveLayout.of(
            twoKinds(),
            Map.of(),
            Recipe.FITTED,
            placed(i -> 4096 + 64L * i, sizes),
            unused -> draft);

    assertThat(layout.recipe()).isEqualTo(Recipe.FITTED);
    Map<Long, Integer> offsets = new HashMap<>();
    int end = 0;
    for (Layout.Position each : layout.positions()) {
      assertThat(offsets.put(each.fragment(), each.offset())).isNull();
      assertThat(each.offset()).isGreaterThanOrEqualTo(end);
      end = each.offset() + sizes[(int) each.fragment()];
    }
    assertThat(offsets).hasSize(FUNCTIONS);
    FetchSimulation walk = FetchSimulation.of(run(0));
    assertThat(walk.on(placed(i -> (1 << 21) + offsets.get((long) i), sizes)).misses())
        .isLessThan(walk.on(draft.code()).misses() / 2);
  }

  @Test
  void aLayoutWithoutADraftIsNotCalledFitted() {
    Layout layout = AdaptiveLayout.of(twoKinds(), Map.of(), Recipe.FITTED, new CodeMap(Map.of()));
    assertThat(layout.recipe()).isEqualTo(Recipe.DEFAULT);
  }

  @Test
  void aDraftInWhichNothingMovedIsNotReleased() {
    CodeMap original = placed(i -> 0, new int[0]);
    Layout layout =
        AdaptiveLayout.of(
            twoKinds(),
            Map.of(),
            Recipe.FITTED,
            original,
            unused -> new Draft(original, List.of()));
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
