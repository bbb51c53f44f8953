package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

/** Short versions of the scripts in bench/stress, which hold the checks. */
class StressIT {
  @RegisterExtension final Lab lab = new Lab();

  private String stress(String command) throws IOException {
    return lab.shell("\"$STRESS\"/" + command)
        .env("STRESS", Lab.ROOT.resolve("bench/stress").toString())
        .env("PYTHONDONTWRITEBYTECODE", "1")
        .ok()
        .out();
  }

  @Test
  void noStartFailsWhileReleasesAreSwapped() throws IOException {
    assertThat(stress("starts --starts 1000 --releases 1 --library")).contains("none failed");
  }

  @Test
  void killsLoseNothing() throws IOException {
    assertThat(stress("kills --kills 10")).contains("10 kills", "are there once");
  }

  @Test
  void aFullDiskLosesNothing() throws IOException {
    assumeTrue(
        lab.call("unshare", "--mount", "--map-root-user", "true").run().status() == 0,
        "there are mount namespaces");
    assertThat(stress("full-disk --free 150")).contains("are there once");
  }
}
