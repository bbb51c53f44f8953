package org.wellworn.serve;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class RoutesTest {
  private static Routes.Example run(int kind, long... features) {
    return new Routes.Example(kind, Arrays.stream(features).boxed().collect(Collectors.toSet()));
  }

  @Test
  void widensToWhatRunsOfAKindShare() {
    List<Routes.Example> runs =
        List.of(run(1, 0, 10, 100), run(1, 0, 10, 101), run(2, 0, 20, 102), run(2, 0, 20, 103));
    Routes routes = Routes.NONE.with(Routes.learn(1, runs)).with(Routes.learn(2, runs));
    assertThat(routes.choose(Set.of(0L, 10L, 999L))).isEqualTo(1);
    assertThat(routes.choose(Set.of(0L, 20L))).isEqualTo(2);
    assertThat(routes.choose(Set.of(0L, 30L))).isZero();
    assertThat(routes.choose(Set.of(0L, 10L, 20L))).isZero();
  }

  @Test
  void learnsNothingFromKindsThatLookAlikeOrFromOneRun() {
    assertThat(Routes.learn(1, List.of(run(1, 5), run(1, 5), run(2, 5), run(3, 6)))).isEmpty();
    assertThat(Routes.learn(1, List.of(run(1, 5), run(2, 6)))).isEmpty();
  }

  @Property(seed = "7", tries = 200)
  void rarelySendsAKnownRunToAnotherKindAndSurvivesStorage(@ForAll long seed) {
    Random random = new Random(seed);
    List<Routes.Example> runs =
        Stream.generate(
                () -> {
                  int kind = random.nextInt(3);
                  return run(
                      kind,
                      0,
                      random.nextInt(4) == 0 ? 10 + random.nextInt(3) : 10 + kind,
                      20 + random.nextInt(5));
                })
            .limit(40)
            .toList();
    for (int kind = 0; kind < 3; kind++) {
      int own = kind;
      for (Set<Long> mark : Routes.learn(kind, runs)) {
        List<Routes.Example> matched =
            runs.stream().filter(run -> run.features().containsAll(mark)).toList();
        assertThat(matched.stream().filter(run -> run.kind() != own).count() * 20)
            .isLessThanOrEqualTo(matched.size());
      }
      Routes routes = Routes.NONE.with(Routes.learn(kind, runs));
      assertThat(Routes.parse(routes.toString())).isEqualTo(routes);
    }
  }
}
