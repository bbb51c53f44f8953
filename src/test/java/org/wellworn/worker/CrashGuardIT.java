package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

class CrashGuardIT {
  private static final int SEGFAULT = 139;

  @RegisterExtension final Lab lab = new Lab();

  @BeforeEach
  void release() throws IOException {
    lab.ok("add", "p", Programs.copyTo(lab, "fragile.c", "p"));
    lab.ok("run", "p", "--", "--left", "20");
    lab.ok(
        "config",
        "p",
        "on-release",
        "echo $WELLWORN_EVENT $WELLWORN_RELEASE >> " + lab.file("events"));
    assertThat(lab.ok("worker", "--once").err()).contains("Released p 1");
  }

  @Test
  void aCrashOfAnInstalledProgramIsRolledBackAndNotTriedAgain() throws IOException {
    // A recorded run would change the history, and with it the layout.
    lab.ok("config", "p", "learning-runs", 0);
    lab.ok("install", "p");
    assertThat(lab.call("./p", "--left", "1", "--rewritten").run().status()).isEqualTo(SEGFAULT);
    Lab.await("the crash is noted", () -> lab.status("p").get("waiting").asInt() == 1);
    assertThat(lab.ok("worker", "--once", "--metrics-file", "m").err())
        .contains("where the original did not", "rolled back to 0")
        .doesNotContain("Released");
    assertThat(lab.file("m"))
        .content()
        .contains("wellworn_rollbacks_total{cause=\"crash\",program=\"p\"} 1.0");
    assertThat(lab.file("events")).hasContent("release 1\nrollback 0");
    lab.call("./p", "--left", "1", "--rewritten").ok();

    assertThat(lab.wellworn("optimize", "p", "--force").refused()).contains("crashed");
    // Another workload gives another layout, which must face the input that crashed.
    lab.ok("run", "p", "--", "--right", "20");
    assertThat(lab.wellworn("optimize", "p", "--force").refused())
        .contains("failed its check", "--rewritten");
    assertThat(lab.status("p").get("release").asInt()).isZero();
  }

  @Test
  void aCrashUnderRunIsRolledBackWithNoWorker() throws IOException {
    assertThat(lab.wellworn("run", "p", "--", "--left", "1", "--rewritten").run().status())
        .isEqualTo(SEGFAULT);
    assertThat(lab.status("p").get("release").asInt()).isZero();
    lab.ok("run", "p", "--", "--left", "1", "--rewritten");
  }

  @Test
  void theThirdCrashThatNoReplayRepeatsIsRolledBack() throws IOException {
    lab.ok("install", "p", "--sample", "0");
    List<Integer> served = new ArrayList<>();
    for (int crash = 1; crash <= 3; crash++) {
      lab.write("bad-luck", "");
      assertThat(lab.call("./p", "--left", crash).run().status()).isEqualTo(SEGFAULT);
      Lab.await("the crash is noted", () -> lab.status("p").get("waiting").asInt() == 1);
      Files.delete(lab.file("bad-luck"));
      assertThat(lab.ok("worker", "--once").err()).doesNotContain("the original did not");
      JsonNode status = lab.status("p");
      assertThat(status.get("waiting").asInt()).isZero();
      served.add(status.get("release").asInt());
    }
    assertThat(served).containsExactly(1, 1, 0);
    assertThat(lab.status("p").at("/releases/0/standing").asText()).isEqualTo("crashed");
    assertThat(lab.file("events")).hasContent("release 1\nrollback 0");
  }

  @Test
  void aCrashThatTheOriginalSharesChangesNothing() throws IOException {
    lab.ok("install", "p", "--sample", "0");
    lab.shell("for i in 1 2 3 4; do ./p --always; done; true").ok();
    Lab.await("the crashes are noted", () -> lab.status("p").get("waiting").asInt() == 4);
    lab.ok("worker", "--once");
    assertThat(lab.status("p").get("waiting").asInt()).isZero();
    assertThat(lab.file("events")).hasContent("release 1");
  }

  @Test
  void aUsersRollbackHoldsUntilTheWorkloadChanges() throws IOException {
    lab.ok("rollback", "p");
    assertThat(lab.status("p").get("held").asBoolean()).isTrue();
    // Fewer rounds and a short loop give other counts, and so another layout, but the workload is
    // the same.
    for (int run = 0; run < 3; run++) {
      lab.ok("run", "p", "--", "--left", 1, "--busier");
    }
    assertThat(lab.ok("worker", "--once").err()).contains("no release until its workload changes");
    assertThat(lab.status("p").get("releases")).hasSize(1);

    for (int run = 0; run < 4; run++) {
      lab.ok("run", "p", "--", "--right", 20);
    }
    lab.ok("worker", "--once");
    assertThat(lab.status("p").get("release").asInt()).isEqualTo(2);
    assertThat(lab.status("p").get("held").asBoolean(true)).isFalse();
  }
}
