package org.wellworn.manage;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.program.Location;
import org.wellworn.support.Disk;

/** A release with the start hook at the program's path. */
class InstallIT {
  @RegisterExtension final Lab lab = new Lab();

  private Path probe;

  @BeforeEach
  void releaseProbe() throws IOException {
    probe = lab.compileAs("bin/probe", "probe.c");
    lab.ok("add", "p", probe);
    lab.ok("run", "p");
    lab.ok("optimize", "p", "--force");
  }

  private String isRewritten() throws IOException {
    return lab.call(probe, "tell-output").ok().out().strip();
  }

  @Test
  void isTheProgramSampledOrNotAndUninstallsToTheSameFile() throws IOException {
    Disk.setMode(probe, 0751);
    String identity = Location.identityOf(probe);
    String script =
        "trap '' HUP; exec 7</dev/null; (exec -a other bin/probe show '' $'\\xe9'); sh -c 'echo $$; exec bin/probe pid' | uniq | wc -l";
    Call.Result direct = lab.shell(script).ok();
    for (String rate : List.of("0", "1")) {
      lab.ok("install", "p", "--sample", rate);
      assertThat(lab.shell(script).ok()).isEqualTo(direct);
    }
    assertThat(Disk.mode(probe)).isEqualTo(0751);
    Lab.await(
        "both sampled runs are folded", () -> lab.ok("fold", "p").err().contains("has 3 runs"));
    assertThat(lab.status("p").at("/skips/not-sampled").asInt()).isEqualTo(2);

    assertThat(isRewritten()).isEqualTo("1");
    lab.ok("rollback", "p");
    assertThat(isRewritten()).isEqualTo("0");
    lab.ok("uninstall", "p");
    assertThat(Location.identityOf(probe)).isEqualTo(identity);
    assertThat(lab.file("bin").toFile().list()).containsExactly("probe");
  }

  @Test
  void leavesPipesAloneAndDoesNotMakeTheirReaderWait() throws IOException {
    lab.ok("install", "p", "--sample", "100%");
    // The reader gets to the end of the output while the twin still waits for a signal.
    String script =
        """
        { echo one; sleep 0.3; echo two; } | { bin/probe line; cat; }
        { sleep 0.3; echo late; } | bin/probe cat
        "$W" config p twin-seconds 5
        { bin/probe signals ready & until [ -e ready ]; do sleep 0.05; done; kill -USR1 $!; } | cat
        for last in "$WELLWORN_HOME"/programs/p/spool/*; do :; done
        [ -e "$last/start" ] && [ ! -e "$last/outcome" ] && echo twin unfinished
        """;
    assertThat(lab.shell(script).ok().out())
        .isEqualTo("one\ntwo\nlate\ncaught 1\ntwin unfinished\n");
    lab.ok("fold", "p");
    assertThat(lab.status("p").at("/skips/input-not-recorded").asInt()).isPositive();
    assertThat(lab.status("p").at("/skips/twin-timed-out").asInt()).isEqualTo(1);
  }

  @Test
  void keepsTheAccessControlListAndExtendedAttributes() throws IOException {
    lab.shell(
            "setfacl -m g:61002:--- bin/probe && setfattr -n user.note -v kept bin/probe && setfacl -d -m u:61003:rwx bin && ln bin/probe other")
        .ok();
    String show = "getfattr -d -m - %s | tail -n +2";
    String before = lab.shell(show.formatted("bin/probe")).ok().out();
    assertThat(lab.ok("install", "p").err()).contains("other hard links");
    assertThat(before).contains("posix_acl_access", "user.note");
    assertThat(lab.shell(show.formatted("bin/probe")).ok().out()).isEqualTo(before);
  }

  @Test
  void recordsTheFirstStartsOfABuildAndThenKeepsToTheBudget() throws IOException {
    lab.ok("config", "p", "learning-runs", "5");
    lab.ok("install", "p");
    assertThat(lab.status("p").at("/next/0").asText()).contains("next start");
    lab.shell("for i in $(seq 40); do bin/probe pid; sleep 0.02; done").ok();
    JsonNode status = lab.status("p");
    assertThat(status.at("/skips/not-sampled").asInt()).isEqualTo(35);
    assertThat(status.at("/next/0").asText())
        .matches("A run is recorded (in about [\\d,]{4,} starts|once .*)\\.");
  }

  @Test
  void rootLeavesAnotherAccountsStoreToThatAccount() throws IOException {
    org.junit.jupiter.api.Assumptions.assumeTrue(Lab.isRoot(), "needs a second user");
    String product = lab.shellAsOrdinaryUser("echo $W").ok().out().strip();
    lab.call(product, "install", "p").ok();
    assertThat(lab.call(product, "tune", "t", "--", "echo", "ran").ok())
        .satisfies(
            ran ->
                assertThat(ran.out() + ran.err()).startsWith("ran\n").contains("another user's"));
    assertThat(lab.call("find", lab.home(), "bin", "-uid", "0").ok().out()).isEmpty();
    assertThat(isRewritten()).isEqualTo("1");
  }

  @Test
  void neverOverwritesARebuiltBinary() throws IOException {
    lab.ok("install", "p");
    byte[] rebuilt = Files.readAllBytes(lab.compileAs("bin/probe", "probe.c", "-O1"));
    lab.ok("optimize", "p", "--force");
    assertThat(lab.status("p").get("atPath").asText()).isEqualTo("replaced");
    assertThat(lab.wellworn("install", "p").refused()).contains("wellworn update p");
    assertThat(lab.ok("uninstall", "p").err()).contains("left as it is");
    assertThat(probe).hasBinaryContent(rebuilt);
    assertThat(lab.file("bin").toFile().list()).containsExactly("probe");
  }

  @Test
  void servesOtherUsersWithoutRecordingThemOrShowingThemInput() throws IOException {
    org.junit.jupiter.api.Assumptions.assumeTrue(Lab.isRoot(), "needs a second user");
    lab.ok("install", "p", "--sample", "1");
    Disk.setMode(lab.work().getParent(), 0755);
    String script =
        "bin/probe tell-output; ls \"$WELLWORN_HOME\" || echo closed; touch bin/probe || echo fixed";
    assertThat(
            lab.call(
                    "setpriv",
                    "--reuid=65534",
                    "--regid=65534",
                    "--clear-groups",
                    "sh",
                    "-c",
                    script)
                .ok()
                .out())
        .isEqualTo("1\nclosed\nfixed\n");
    assertThat(lab.status("p").get("starts").asInt()).isZero();
  }

  @Test
  void refusesSetuidAndRunsWithTheStoreGoneOrDamaged() throws IOException {
    Disk.setMode(probe, 04755);
    assertThat(lab.wellworn("install", "p").refused()).contains("setuid");
    Disk.setMode(probe, 0775);
    assertThat(lab.wellworn("install", "p", "--sample", "2").refused()).contains("from 0 to 1");
    lab.ok("install", "p", "--sample", "1");
    assertThat(lab.wellworn("add", "q", probe).refused()).contains("wellworn install");
    Files.move(lab.home(), lab.file("away"));
    assertThat(isRewritten()).isEqualTo("1");
    Files.move(lab.file("away"), lab.home());
    for (String file : List.of("programs/p/recorder", "programs/p/plan", "store.db")) {
      Files.writeString(lab.home().resolve(file), "damaged".repeat(999));
      assertThat(isRewritten()).isEqualTo("1");
    }
    Files.delete(lab.file("bin/.probe.wellworn-0"));
    assertThat(lab.wellworn("uninstall").refused()).contains("--all");
    assertThat(lab.ok("uninstall", "--all").err()).contains("p is uninstalled");
    assertThat(probe).hasSameBinaryContentAs(lab.home().resolve("programs/p/original"));
  }

  @Test
  void aDaemonIsFoundByItsPathAlsoAfterAnotherReleaseHasTakenThat() throws IOException {
    String script =
        """
        set -e
        found() { pidof "$PWD/bin/probe"; start-stop-daemon --stop --test --exec "$PWD/bin/probe" | grep -ow $! | head -n 1; }
        "$W" install p --server 2>/dev/null
        "$PWD/bin/probe" signals ready >/dev/null & trap 'kill $!' EXIT
        until [ -e ready ]; do sleep 0.05; done
        { found; "$W" rollback p 2>/dev/null; found; "$W" uninstall p 2>/dev/null; found; } | grep -cx $!
        """;
    assertThat(lab.shell("PATH=$PATH:/usr/sbin:/sbin\n" + script).ok().out()).isEqualTo("6\n");
  }

  @Test
  void aShortRunKeepsAWorkingPathToItselfWhenAReleaseTakesItsPlace() throws IOException {
    lab.ok("install", "p", "--sample", "0");
    String script =
        """
        set -e
        bin/probe signals ready >/dev/null & trap 'kill $!' EXIT
        until [ -e ready ]; do sleep 0.05; done
        readlink /proc/$!/exe
        "$W" rollback p 2>/dev/null
        bin/probe tell-output
        "$(readlink /proc/$!/exe)" tell-output
        """;
    assertThat(lab.shell(script).ok().out()).isEqualTo(probe + "\n0\n1\n");
  }
}
