package org.wellworn.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** What is worth tuning. The machine that is scanned is a PID namespace of the test's own. */
class ScanIT {
  private static final String WORK =
      """
      echo '#include <regex>' >big.cc
      cat >loop.c <<'C'
      #include <time.h>
      int main(void) { while (clock() < CLOCKS_PER_SEC * 0.6) for (volatile int i = 0; i < 1000000; i++) {} }
      C
      gcc loop.c -o loop
      mkdir stubs && ln -s /bin/false stubs/perf
      """;

  @RegisterExtension final Lab lab = new Lab();

  private static JsonNode file(JsonNode scan, String name) {
    for (JsonNode each : scan.get("files")) {
      if (each.get("path").asText().endsWith("/" + name)) {
        return each;
      }
    }
    throw new AssertionError(name + " is not in " + scan);
  }

  @ParameterizedTest
  @CsvSource({"'', perf", "stubs:, proc"})
  void tellsACompilerFromALoopAndRunsTheCommandOnce(String path, String method) throws IOException {
    lab.shell(WORK).ok();
    String job = "./loop; g++ -fsyntax-only big.cc big.cc; echo ran >>count; exit 3";
    Call.Result result =
        lab.shell("PATH=%s$PATH $W scan --json -- /bin/sh -c '%s'".formatted(path, job)).run();
    assertThat(result.status()).as(result.err()).isEqualTo(3);
    assertThat(lab.file("count")).hasContent("ran");
    JsonNode scan = result.json();
    assertThat(scan.get("method").asText()).isEqualTo(method);
    assertThat(file(scan, "loop").get("worthTuning").asBoolean()).isFalse();
    assertThat(file(scan, "loop").get("seconds").asDouble()).isBetween(0.3, 1.2);
    assertThat(file(scan, "cc1plus").get("command").asText())
        .isEqualTo("wellworn tune sh -- /bin/sh -c '" + job + "'");
  }

  @Test
  void watchesProcessesThatRunAlreadyAndThoseThatTheyStart() throws IOException {
    lab.shell(WORK).ok();
    String script = "while :; do ./loop; done & $W scan --seconds 1.5; exit";
    Call.Result result =
        lab.shell("unshare -r --pid --kill-child --mount-proc bash -c '" + script + "'").ok();
    assertThat(result.out()).containsPattern("\\d% .* no +\\S+/loop: ");
    assertThat(result.err()).contains("Nothing here is worth tuning");
  }

  @Test
  void refusesWhatItCannotWatch() throws IOException {
    assertThat(lab.wellworn("scan", "--seconds", "0").refused()).contains("above 0");
    assertThat(lab.wellworn("scan", "--", "./absent").refused()).contains("was not found");
  }
}
