package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.wellworn.model.paper.PaperSettings.DEFAULT;

import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.PaperLayout.Step;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperNetwork;
import org.wellworn.model.paper.RandomRuns;
import org.wellworn.model.paper.Solution;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

class PaperLayoutTest {
  private static Place main(int offset) {
    return new Place("main", offset);
  }

  private static PaperLayout layout(Profile.Builder run, List<List<Place>> paths) {
    PaperHistory history = new PaperHistory();
    history.fold(run.build(), 1, DEFAULT);
    return PaperLayout.of(new Solution(paths, 0, 10), history);
  }

  @Test
  void labelsFallAlongThePathThroughACall() {
    Profile.Builder run = new Profile.Builder().add("main", 2, "f", 0, 10).add("f", 3, "f", 8, 10);
    run.add("main", 9, "main", 16, 1).add("main", 9, "main", 32, 9);
    PaperLayout layout =
        layout(
            run,
            List.of(List.of(main(0), new Place("f", 0), new Place("f", 8), main(3), main(32))));

    Profile.Builder expected = new Profile.Builder();
    expected.add("main", 2, "f", 0, 5).add("f", 3, "f", 8, 4).add("main", 9, "main", 32, 2);
    expected.add(Profile.OUTSIDE, Profile.place(expected.function("main"), 0), 5);
    expected.add(Profile.OUTSIDE, Profile.place(expected.function("f"), 0), 4);
    assertThat(layout.labels()).isEqualTo(expected.build());
    assertThat(layout.functionOrder()).containsExactly("main", "f");
    assertThat(layout.chains()).containsExactly(new Step("f", 3, 8), new Step("main", 9, 32));
  }

  @Test
  void aStepThatClosesACycleOfUnsplitBlocksIsNotChained() {
    Profile.Builder run = new Profile.Builder().add("main", 10, "f", 0, 5);
    run.add("main", 15, "main", 16, 5).add("main", 20, "main", 8, 5);
    assertThat(layout(run, List.of(List.of(main(11), main(16), main(8)))).chains())
        .containsExactly(new Step("main", 15, 16));
  }

  @Test
  void blocksThatAreOnHaveACountAndTheOthersAreCold() {
    Profile.Builder run = new Profile.Builder();
    run.add("main", 4, "main", 8, 5).add("main", 4, "main", 16, 3).add("main", 4, "main", 24, 2);
    PaperLayout layout = layout(run, List.of(List.of(main(0), main(8)), List.of(main(16))));

    Profile.Builder expected = new Profile.Builder();
    expected.add("main", 4, "main", 8, 3).add("main", 4, "main", 16, 1);
    expected.add(Profile.OUTSIDE, Profile.place(expected.function("main"), 0), 3);
    assertThat(layout.labels()).isEqualTo(expected.build());
    assertThat(layout.chains()).containsExactly(new Step("main", 4, 8));
  }

  @Test
  void pathIsCutWhereItLeavesTheLatestRunsGraph() {
    Profile.Builder run = new Profile.Builder();
    run.add("main", 4, "main", 16, 1).add("main", 20, "main", 24, 1);
    PaperHistory latest = new PaperHistory();
    latest.fold(run.build(), 1, DEFAULT);
    Solution solution = new Solution(List.of(List.of(main(0), main(8), main(16), main(24))), 0, 4);

    assertThat(solution.within(latest).paths())
        .containsExactly(List.of(main(0)), List.of(main(16), main(24)));
  }

  @Property(tries = 100, seed = "1")
  void chainsNeverCompeteAndEveryFunctionHasAProfile(@ForAll long seed) {
    PaperHistory history = RandomRuns.history(seed, DEFAULT);
    Solution solution = PaperNetwork.solve(history, "f0", DEFAULT, done -> {});
    PaperLayout layout = PaperLayout.of(solution, history);
    assertThat(layout.chains().stream().map(s -> new Place(s.function(), s.targetOffset())))
        .doesNotHaveDuplicates()
        .allMatch(target -> target.offset() > 0);
    assertThat(layout.labels().functions())
        .hasSameElementsAs(
            solution.paths().stream().flatMap(List::stream).map(Place::function).toList());
  }
}
