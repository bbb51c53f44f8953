package org.wellworn.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class BackgroundTest {
  @Test
  void worksOnAnotherThread() {
    assertThat(Background.start(Thread::currentThread).join()).isNotSameAs(Thread.currentThread());
  }

  @Test
  void aFailureKeepsItsCauseAndMend() {
    Problem problem = new Problem("cause", "mend");
    Background<String> failing =
        Background.start(
            () -> {
              throw problem;
            });
    assertThatThrownBy(failing::join).isSameAs(problem);

    Background<String> reading = Background.start(() -> Files.readString(Path.of("/no/such")));
    assertThatThrownBy(reading::join)
        .satisfies(
            failure -> assertThat(Problem.from(failure)).hasMessage("/no/such does not exist"));
  }
}
