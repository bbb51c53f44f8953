package org.wellworn.model.adaptive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.wellworn.model.adaptive.AdaptiveHistory.Kind;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

class AdaptiveHistoryTest {
  private final AdaptiveHistory history = new AdaptiveHistory();

  @Test
  void theFirstRunsCountEqually() {
    for (int run = 1; run <= 10; run++) {
      AdaptiveHistory.Folded folded = history.fold(Runs.of(run));
      assertThat(folded.kind()).isEqualTo(run);
      assertThat(folded.weight()).isCloseTo(1.0 / run, within(1e-12));
    }
    assertThat(Runs.share(history.expected(), 1, 1))
        .isEqualTo(Runs.share(history.expected(), 10, 10));
  }

  @Test
  void anInputAtAnotherSizeIsTheSameKind() {
    history.fold(Runs.of(0, 1000));
    assertThat(history.fold(Runs.of(0, 50_000)).kind()).isEqualTo(1);
  }

  @Test
  void neitherStartUpNorAHotLoopHidesADifference() {
    for (long[] shared : new long[][] {{5000, 4}, {1, 1_000_000}}) {
      AdaptiveHistory fresh = new AdaptiveHistory();
      for (int input = 0; input < 2; input++) {
        Profile.Builder run = new Profile.Builder().addAll(Runs.of(input));
        Runs.add(run, "shared", (int) shared[0], shared[1]);
        fresh.fold(run.build());
      }
      assertThat(fresh.kinds()).hasSize(2);
    }
  }

  @Test
  void aFreakRunDoesNotTakeOver() {
    repeat(history, 20, Runs.of(0));
    assertThat(history.fold(Runs.of(0, 1_000_000)).weight()).isLessThan(0.17);
    assertThat(history.fold(Runs.of(1, 1_000_000_000)).weight()).isLessThan(0.1);
    assertThat(Runs.share(history.expected(), 1, 1)).isBetween(0.04, 0.1);
  }

  @Test
  void aFreakFirstRunDoesNotEither() {
    history.fold(Runs.of(0, 1_000_000));
    repeat(history, 9, Runs.of(0));
    assertThat(history.meanOf(1).total()).isLessThan(1.5 * Runs.of(0).total());
  }

  @Test
  void kindsWeighByTheRootOfTheirMass() {
    for (int round = 0; round < 3; round++) {
      history.fold(Runs.of(0, 10_000));
      history.fold(Runs.of(1, 1_000_000));
    }
    assertThat(Runs.share(history.expected(), 0, 0)).isCloseTo(1 / 11.0, within(1e-3));
    assertThat(Runs.share(history.expected(Map.of(1, 10.0, 2, 1.0)), 0, 0))
        .isCloseTo(0.5, within(1e-3));
    assertThat(history.meanOf(2)).isEqualTo(Runs.of(1, 1_000_000));
    assertThatThrownBy(() -> history.meanOf(3)).isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void aRareInputStaysWarmUntilItIsForgotten() {
    history.fold(Runs.of(1, 1));
    repeat(history, 1000, Runs.of(0, 1L << 50));
    assertThat(history.expected().functions()).contains("input1");
    repeat(history, 30, Runs.of(0, 1L << 50));
    assertThat(history.expected().functions()).doesNotContain("input1");
    assertThat(history.kinds()).containsExactly(new Kind(2, 1030, 1, 1));
  }

  @Test
  void retiredCodeIsWarmOrColdAsSet() {
    AdaptiveHistory cold = new AdaptiveHistory(AdaptiveSettings.DEFAULT.withRetiredWeight(0));
    for (AdaptiveHistory each : new AdaptiveHistory[] {history, cold}) {
      repeat(each, 20, Runs.of(0, 1L << 40));
      repeat(each, 6, Runs.of(1));
    }
    assertThat(Runs.share(history.expected(), 0, 0)).isPositive().isLessThan(0.002);
    assertThat(cold.expected()).isEqualTo(Runs.of(1));
  }

  @Test
  void retiredCodeGoesColdWhenASettledWorkloadEnds() {
    repeat(history, 40, Runs.of(0));
    repeat(history, 6, Runs.of(1));
    assertThat(history.expected()).isEqualTo(Runs.of(1));
  }

  @Test
  void inputsThatComeInBatchesAreOneMix() {
    for (int input = 0; input < 5; input++) {
      repeat(history, 6, Runs.of(input));
    }
    assertThat(history.kinds()).hasSize(5).allMatch(kind -> kind.share() > 0.15);
    repeat(history, 18, Runs.of(4));
    assertThat(history.expected()).isEqualTo(Runs.of(4));
  }

  @Test
  void theClosestKindsMergeWhenThereAreTooMany() {
    history.fold(Runs.of(0));
    history.fold(Runs.of(1));
    history.fold(new Profile.Builder().addAll(Runs.of(1)).addAll(Runs.of(99)).build());
    for (int input = 2; input < 12; input++) {
      history.fold(Runs.of(input));
    }
    assertThat(history.kinds()).hasSize(12).extracting(Kind::id).doesNotContain(3);
    assertThat(history.meanOf(2).functions()).containsExactly("input1", "input99", "start");
  }

  @Test
  void anEmptyRunChangesNothing() {
    assertThatThrownBy(() -> history.fold(new Profile.Builder().build()))
        .isInstanceOf(Problem.class);
    assertThat(history.runs()).isZero();
    assertThat(history.expected().size()).isZero();
  }

  @Test
  void runsOfANewBuildJoinTheOldKinds() {
    repeat(history, 3, Runs.of(0));
    history.fold(new Profile.Builder().add("removed", 0, "removed", 1, 9).build());
    PlaceMap rebuild =
        new PlaceMap() {
          @Override
          public Place block(Place old) {
            boolean gone = old.function().equals("removed");
            return gone ? null : new Place(old.function(), old.offset() + 64);
          }

          @Override
          public Place instruction(Place old) {
            return block(old);
          }
        };
    AdaptiveHistory moved = history.translate(rebuild);
    Profile run = rebuild.apply(Runs.of(0));
    assertThat(moved.expected()).isEqualTo(run);
    assertThat(moved.fold(run)).isEqualTo(new AdaptiveHistory.Folded(1, 0.25, 0));
    assertThat(moved.runs()).isEqualTo(5);
    assertThat(history.kinds()).hasSize(2);
  }

  private static void repeat(AdaptiveHistory history, int times, Profile run) {
    for (int i = 0; i < times; i++) {
      history.fold(run);
    }
  }
}
