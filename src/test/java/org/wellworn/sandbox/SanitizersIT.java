package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** Drives each part of wellworn-native under AddressSanitizer and UBSan. */
class SanitizersIT {
  @RegisterExtension final Lab lab = new Lab();

  @Test
  void aBugInAProcessWithoutStandardErrorIsReported() throws IOException {
    SanitizedProduct product = SanitizedProduct.in(lab);
    product.plant("overflow");
    assertThat(product.reports()).contains("signed integer overflow").doesNotContain("heap");
    product.plant("overrun");
    assertThat(product.reports()).contains("heap-buffer-overflow");
  }

  @Test
  void runReplayAndMirrorAreClean() throws IOException {
    lab.compileAs("app/bin/probe", "probe.c");
    lab.write("app/share/data", "beside\n");
    String script =
        """
        "$W" add p app/bin/probe
        echo text >victim
        "$W" run p -- consume victim @victim --in=victim -ovictim '' - <&-
        { sleep 0.2; seq 3000; } | "$W" run p -- cat | tail -1
        echo piped | "$W" run --in-place p -- line
        "$W" run p -- signals ready & job=$!
        until [ -e ready ]; do sleep 0.05; done; kill -USR1 $job; wait $job
        "$W" optimize p --force
        "$W" run p -- beside ../share/data <app/share/data
        "$W" path p >&2
        "$W" run absent 2>/dev/null || echo refused
        "$W" status p --json >status
        """;
    Call.Result result = SanitizedProduct.in(lab).ok(script, true);
    assertThat(result.out()).isEqualTo("text\n3000\npiped\ncaught 1\nbeside\nrefused\n");
    assertThat(result.err()).contains("checked on 3 replayed inputs");
    assertThat(lab.call("cat", "status").ok().json().get("runs").asInt()).isEqualTo(4);
  }

  @Test
  void theRecorderIsClean() throws IOException {
    lab.compile("probe.c");
    String script =
        """
        "$W" add p probe
        "$W" run p
        "$W" install p --sample 1
        echo piped | ./probe cat
        """;
    SanitizedProduct product = SanitizedProduct.in(lab);
    product.ok(script, false);
    Lab.await(
        "the recorder has replayed the run",
        () -> !lab.call("find", lab.home(), "-name", "outcome").run().out().isEmpty());
    product.ok("./probe append log <probe; ./probe raise 11 || true", false);
    Lab.await(
        "all runs are merged",
        () -> {
          product.ok("$W fold p", false);
          return lab.status("p").get("runs").asInt() == 4;
        });
    product.ok("$W uninstall p", false);
  }
}
