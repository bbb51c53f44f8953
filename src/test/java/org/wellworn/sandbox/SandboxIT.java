package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** A twin changes nothing outside, reaches nothing, and never runs without its sandbox. */
class SandboxIT {
  @RegisterExtension final Lab lab = new Lab();

  private static int accepted(ServerSocketChannel server) throws IOException {
    server.configureBlocking(false);
    int count = 0;
    for (var client = server.accept(); client != null; client = server.accept()) {
      client.close();
      count++;
    }
    return count;
  }

  @Test
  void theTwinReachesNoSocketAndIsDiscardedIfItEndsDifferently() throws IOException {
    lab.ok("add", "p", lab.compile("probe.c"));
    try (ServerSocketChannel tcp =
            ServerSocketChannel.open()
                .bind(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0));
        ServerSocketChannel unix =
            ServerSocketChannel.open(StandardProtocolFamily.UNIX)
                .bind(UnixDomainSocketAddress.of(lab.file("socket")))) {
      int port = ((InetSocketAddress) tcp.getLocalAddress()).getPort();
      lab.ok("run", "p", "--", "knock", port);
      lab.ok("run", "p", "--", "knock", lab.file("socket"));
      lab.ok("run", "p", "--", "knock", port, "must");
      assertThat(accepted(tcp)).isEqualTo(2);
      assertThat(accepted(unix)).isEqualTo(1);
    }
    JsonNode status = lab.status("p");
    assertThat(status.get("runs").asInt()).isEqualTo(2);
    assertThat(status.at("/skips/twin-differed").asInt()).isEqualTo(1);
  }

  @Test
  void theTwinWritesToNoMountAndNoInheritedFile() throws IOException {
    lab.ok("add", "p", lab.compile("probe.c"));
    Path shared = Files.createTempFile(Path.of("/dev/shm"), "wellworn", "");
    try {
      lab.wellworn("run", "p", "--", "append-env").env("TARGET", shared.toString()).ok();
      assertThat(shared).hasContent("1");
    } finally {
      Files.delete(shared);
    }
    lab.write("input", "");
    lab.shell(
            "TARGET=/proc/self/fd/0 \"$W\" run p -- append-env <input; TARGET=/dev/fd/7 \"$W\" run p -- append-env 7>>extra")
        .ok();
    assertThat(lab.file("input")).hasContent("1");
    assertThat(lab.file("extra")).hasContent("1");
  }

  @Test
  void worksForAnOrdinaryUser() throws IOException {
    lab.compile("probe.c");
    String script =
        """
        set -e
        "$W" add p probe
        "$W" run p -- append log
        "$W" run p -- create
        "$W" optimize p --force
        "$W" status p --json
        """;
    Call.Result result = lab.shellAsOrdinaryUser(script).ok();
    assertThat(result.json().get("latestRuns").findValuesAsText("source"))
        .containsExactly("twin", "twin");
    assertThat(result.err()).contains("checked on 2 replayed inputs");
    assertThat(lab.file("log")).hasContent("1");
  }

  @Test
  void withoutASandboxTheTwinServesTheRunAndTheCheckSaysSo() throws IOException {
    lab.compile("probe.c");
    // A namespace of the test's own in which no further ones may be made, as in many containers.
    String script =
        """
        set -e
        echo 0 >/proc/sys/user/max_mnt_namespaces
        "$W" doctor >&2
        "$W" add p probe
        "$W" run p -- append log
        "$W" optimize p --force
        "$W" config p record twin
        "$W" run p -- append log
        "$W" status p --json
        """;
    Call.Result result =
        lab.call("unshare", "-r", "bash", "-c", script).env("W", Lab.WELLWORN).ok();
    assertThat(Files.readAllLines(lab.file("log"))).hasSize(2);
    assertThat(result.json().get("latestRuns").findValuesAsText("source"))
        .containsExactly("in-place");
    assertThat(result.json().at("/skips/no-sandbox").asInt()).isEqualTo(1);
    assertThat(result.err())
        .contains("warn  sandbox", "nothing to replay, since there is no sandbox");
  }

  @Test
  void anOrdinaryUserCanWorkBesideMountsAndThroughASecondaryGroup() throws IOException {
    assumeTrue(Lab.isRoot(), "only root can give a user another group");
    Disk.setMode(Disk.parent(lab.work()), 0755);
    Path tool = Lab.ROOT.resolve("target/dist/libexec/wellworn-native");
    assertThat(lab.call("unshare", "-m", Lab.source("sandbox-cases"), tool, lab.work()).ok().out())
        .contains("ok    writes-through-a-group");
  }

  @Test
  void doctorNamesAWorkingFolderThatTakesNoOverlay() throws IOException {
    // The kernel stacks no overlay on two others.
    String script =
        """
        mkdir top; mount -t tmpfs top top; cd top; mkdir 0; touch 0/file
        for i in 1 2; do
          mkdir $i u$i w$i; mount -t overlay -o lowerdir=$((i - 1)),upperdir=u$i,workdir=w$i overlay $i
        done
        (cd 1; $W doctor); echo deeper; (cd 2; $W doctor)
        """;
    String[] said =
        lab.call("unshare", Lab.isRoot() ? "-m" : "-rm", "bash", "-ec", script)
            .env("W", Lab.WELLWORN)
            .ok()
            .out()
            .split("deeper", -1);
    assertThat(said[0]).doesNotContain("warn  sandbox");
    assertThat(said[1])
        .containsPattern("warn  sandbox .*top/2, whose file system takes no overlay");
  }
}
