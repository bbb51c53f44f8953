package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;

class RebuildPolicyTest {
  private static final RebuildPolicy NEW = new RebuildPolicy(0, 0, 0, 0);

  /** Kinds that share a tenth of their edges, with some noise in every count. */
  private static Profile run(int kind, Random random) {
    Profile.Builder profile = new Profile.Builder();
    for (String name : List.of("shared", "kind" + kind)) {
      int function = profile.function(name);
      for (int i = 0; i < (name.equals("shared") ? 5 : 45); i++) {
        profile.add(
            Profile.place(function, i * 8),
            Profile.place(function, i * 8 + 4),
            (1000 + random.nextInt(200)) * (i + 1L));
      }
    }
    return profile.build();
  }

  /** The runs after which the worker rebuilds, when it judges each run of the real model. */
  private static List<Integer> rebuilds(int runs, IntUnaryOperator kindOf, Random random) {
    AdaptiveHistory history = new AdaptiveHistory();
    List<Integer> rebuilds = new ArrayList<>();
    RebuildPolicy pace = NEW;
    Profile basis = null;
    for (int number = 1; number <= runs; number++) {
      boolean changed = history.fold(run(kindOf.applyAsInt(number), random)).changedRunsAgo() > 0;
      Profile expected = history.expected();
      RebuildPolicy.Call call =
          pace.judge(
              number, basis == null ? 1 : AdaptiveHistory.distance(expected, basis), changed);
      pace = pace.after(call, number);
      if (call != RebuildPolicy.Call.WAIT) {
        basis = expected;
        rebuilds.add(number);
      }
    }
    return rebuilds;
  }

  @Property(tries = 8, seed = "1")
  void aSteadyMixIsRebuiltEverMoreRarely(
      @ForAll @IntRange(min = 1, max = 6) int kinds, @ForAll long seed) {
    Random random = new Random(seed);
    List<Integer> rebuilds = rebuilds(1000, number -> random.nextInt(kinds), random);
    assertThat(rebuilds).startsWith(1).hasSizeLessThanOrEqualTo(kinds + 8);
    assertThat(rebuilds.stream().filter(number -> number > 200)).hasSizeLessThanOrEqualTo(3);
  }

  @Test
  void aChangeIsFollowedWithinAFewRunsHoweverOldTheHistory() {
    List<Integer> rebuilds = rebuilds(600, number -> number > 500 ? 1 : 0, new Random(1));
    assertThat(rebuilds)
        .anyMatch(number -> number > 500 && number <= 505)
        .hasSizeLessThanOrEqualTo(5);
  }

  @Test
  void rebuildsKeepToTheirShareOfACore() {
    RebuildPolicy pace = NEW;
    int day = 86_400;
    double spent = 0;
    for (int second = 0; second < day; second += 10) {
      if (pace.canAfford(Instant.ofEpochSecond(second))) {
        pace = pace.charged(100, 0.1, Instant.ofEpochSecond(second));
        spent += 100;
      }
    }
    assertThat(spent).isBetween(0.1 * day, 0.1 * (day + 3600) + 100);
  }

  @Test
  void retriesBackOffUpToAnHour() {
    assertThat(Stream.of(0, 1, 2, 9, 1000).map(failures -> JobQueue.backOff(failures).toSeconds()))
        .containsExactly(10L, 20L, 40L, 3600L, 3600L);
  }
}
