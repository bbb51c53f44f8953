package org.wellworn.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Some of the builds that bench/differential makes, with static ones and an endless loop. */
class DifferentialIT {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7, 13, 117, 137, 146, 216})
  void bothCopiesBehaveAsTheOriginal(int seed) throws IOException {
    GeneratedBuild build = new GeneratedBuild(seed, folder);
    GeneratedBuild.Outcome outcome = build.compare();
    assertThat(outcome.difference()).as("%s", build.flags).isEmpty();
    assertThat(outcome.moved()).isPositive();
    assertThat(outcome.unverified()).isLessThanOrEqualTo(outcome.moved() / 50);
  }
}
