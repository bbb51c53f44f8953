package org.wellworn.model.adaptive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.profile.Profile;

/** Seeded simulations. They print the figures of docs/adaptive-model.md. */
class ChangeSimulationTest {
  private static final int TRIALS = 100;
  private static final int NEW = 100;

  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({"2,1", "5,1", "10,1", "10,2", "15,1", "30,1", "1000000,1"})
  void aSteadyMixIsCalm(int inputs, double skew) {
    int alarms = 0;
    for (int trial = 0; trial < 12; trial++) {
      IntSupplier mix = () -> (int) (inputs * Math.pow(random.nextDouble(), skew));
      alarms += fold(new AdaptiveHistory(), 250, mix);
    }
    System.out.printf("steady, %d inputs, skew %s: %d alarms in 3000%n", inputs, skew, alarms);
    boolean overfull = inputs > AdaptiveSettings.DEFAULT.maxKinds();
    assertThat(alarms).isLessThanOrEqualTo(overfull ? 12 : 3);
  }

  @ParameterizedTest
  @CsvSource({"1,1", "1,3", "3,2", "5,1", "5,2", "5,3", "10,1", "10,2", "10,3"})
  void sixRunsAfterAChangeTheOldWorkloadIsGone(int oldInputs, int newInputs) {
    int followed = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      AdaptiveHistory history = new AdaptiveHistory();
      fold(history, 40, () -> random.nextInt(oldInputs));
      fold(history, 6, () -> NEW + random.nextInt(newInputs));
      followed += Runs.share(history.expected(), 0, NEW - 1) < 0.01 ? 1 : 0;
    }
    System.out.printf("%d inputs to %d new: %d of %d%n", oldInputs, newInputs, followed, TRIALS);
    assertThat(followed).isGreaterThanOrEqualTo(90);
  }

  @ParameterizedTest
  @CsvSource({"20,6", "10,6", "5,9"})
  void aMinorInputCanTakeOver(int everyNth, int runs) {
    int followed = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      AdaptiveHistory history = new AdaptiveHistory();
      for (int run = 0; run < 40; run++) {
        history.fold(Runs.noisy(run % everyNth == 0 ? NEW : random.nextInt(4), random));
      }
      fold(history, runs, () -> NEW);
      followed += Runs.share(history.expected(), 0, NEW - 1) < 0.01 ? 1 : 0;
    }
    System.out.printf("1 in %d to all, %d runs: %d of %d%n", everyNth, runs, followed, TRIALS);
    assertThat(followed).isGreaterThanOrEqualTo(90);
  }

  @Test
  void aChangeNeedsThreeRuns() {
    AdaptiveHistory history = new AdaptiveHistory();
    fold(history, 300, () -> 0);
    assertThat(fold(history, 2, () -> NEW)).isZero();
    assertThat(history.fold(Runs.of(NEW)).changedRunsAgo()).isEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({"5", "60"})
  void aWorkloadThatComesBackBringsItsWholeMix(int runsAway) {
    AdaptiveHistory history = new AdaptiveHistory();
    fold(history, 60, () -> random.nextInt(6));
    Profile before = history.expected();
    assertThat(fold(history, runsAway, () -> NEW)).isEqualTo(1);
    for (int input = 0; input < 3; input++) {
      history.fold(Runs.of(input));
    }
    assertThat(Runs.share(history.expected(), NEW, NEW)).isLessThan(0.01);
    assertThat(Runs.share(history.expected(), 3, 5))
        .isCloseTo(Runs.share(before, 3, 5), within(0.05));
  }

  @Test
  void slowDriftOfTheMixIsFollowed() {
    AdaptiveHistory history = new AdaptiveHistory();
    for (int run = 0; run < 600; run++) {
      history.fold(Runs.of(random.nextInt(600) < run ? 1 : 0));
    }
    assertThat(Runs.share(history.expected(), 1, 1)).isGreaterThan(0.7);
  }

  @Test
  void slowDriftWithinAKindIsFollowed() {
    AdaptiveHistory history = new AdaptiveHistory();
    for (int run = 0; run < 400; run++) {
      Profile.Builder drifted = new Profile.Builder().addAll(Runs.of(0, 500 - run));
      history.fold(drifted.addAll(Runs.of(1, 100 + run)).build());
    }
    assertThat(history.kinds()).hasSize(1);
    assertThat(Runs.share(history.expected(), 1, 1)).isCloseTo(5 / 6.0, within(0.06));
  }

  /** Returns the number of changes confirmed. */
  private int fold(AdaptiveHistory history, int runs, IntSupplier inputs) {
    int changes = 0;
    for (int run = 0; run < runs; run++) {
      changes += history.fold(Runs.noisy(inputs.getAsInt(), random)).changedRunsAgo() > 0 ? 1 : 0;
    }
    return changes;
  }
}
