package org.wellworn.optimize;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.lab.Lab;

/** No candidate that behaves differently is released, and one that merely varies is. */
class CheckIT {
  @RegisterExtension final Lab lab = new Lab();

  @BeforeEach
  void addProbe() throws IOException {
    lab.ok("add", "p", lab.compile("probe.c"));
  }

  @ParameterizedTest
  @CsvSource({
    "tell-output, standard output differs",
    "tell-file out, work/out differs",
    "tell-status, ended with exit 1",
    "vary out tell, standard output differs"
  })
  void refusesADifferenceEvenWithForce(String arguments, String reason) throws IOException {
    lab.shell(
            "\"$W\" run p -- exit 0; \"$W\" run --in-place p -- exit 1; \"$W\" run p -- "
                + arguments)
        .run();
    assertThat(lab.wellworn("optimize", "p", "--force").refused())
        .contains("failed its check", reason);
    assertThat(lab.status("p").get("release").asInt()).isZero();
  }

  @Test
  void allowsForAProgramThatDiffersFromItself() throws IOException {
    lab.ok("run", "p", "--", "vary", "out");
    assertThat(lab.ok("optimize", "p", "--force").err()).contains("checked on 1 replayed");
  }

  @Test
  void runsTheUsersOwnCheckOnTheCandidate() throws IOException {
    lab.ok("run", "p");
    lab.ok("config", "p", "check", "\"$WELLWORN_CANDIDATE\" tell-output >seen; test -e allowed");
    assertThat(lab.wellworn("optimize", "p", "--force").refused())
        .contains("your check command exited with 1");
    assertThat(lab.file("seen")).hasContent("1");
    lab.write("allowed", "");
    lab.ok("optimize", "p", "--force");
    assertThat(lab.status("p").get("release").asInt()).isEqualTo(1);
    assertThat(lab.status("p").at("/releases/0/checksPassed"))
        .hasToString("[\"replays\",\"command\",\"verify\"]");
    assertThat(lab.status("p").at("/releases/0/checksNotRun")).isEmpty();
  }

  @Test
  void saysThatAReleaseWasNeverRunWithoutASandbox() throws IOException {
    String script = "echo 0 >/proc/sys/user/max_mnt_namespaces; $W run p; $W optimize p --force";
    assertThat(lab.call("unshare", "-r", "sh", "-ec", script).env("W", Lab.WELLWORN).ok().err())
        .contains(
            "Checks passed: verify. It was not tested by running it. Not run: replays (there is no sandbox), command (none is set).");
    assertThat(lab.ok("status", "p").out()).contains("It was not tested by running it.");
    JsonNode release = lab.status("p").at("/releases/0");
    assertThat(release.get("checksPassed")).hasToString("[\"verify\"]");
    assertThat(release.at("/checksNotRun/replays").asText()).isEqualTo("there is no sandbox");
  }
}
