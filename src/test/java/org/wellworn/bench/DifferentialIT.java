package org.wellworn.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The first few of the builds that bench/differential makes. */
class DifferentialIT {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
  void bothCopiesBehaveAsTheOriginal(int seed) throws IOException {
    GeneratedBuild build = new GeneratedBuild(seed, folder);
    GeneratedBuild.Outcome outcome = build.compare();
    assertThat(outcome.difference()).as("%s", build.flags).isEmpty();
    assertThat(outcome.moved()).isPositive();
  }
}
