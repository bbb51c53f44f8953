package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.profile.Profile;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import org.wellworn.support.Disk;

/** Root's store learns from the runs of other users. */
class SharedRunsIT {
  private static final int SEGFAULT = 139;

  @RegisterExtension final Lab lab = new Lab();

  private Path box;

  private void install() throws IOException {
    assumeTrue(Lab.isRoot(), "needs other users");
    Disk.setMode(lab.work().getParent(), 0755);
    lab.ok("add", "p", Programs.copyTo(lab, "fragile.c", "p"));
    Files.createDirectory(lab.file("spool"));
    lab.ok("config", "p", "shared-spool", lab.file("spool"));
    assertThat(lab.ok("install", "p").err()).doesNotContain("not recorded");
    box = Disk.list(lab.file("spool")).get(0).resolve("box");
  }

  private Call as(int user, String script) {
    return lab.call(
            "setpriv", "--reuid=" + user, "--regid=" + user, "--clear-groups", "sh", "-c", script)
        .env("BOX", box.toString());
  }

  private void awaitRuns(int count) throws IOException {
    Lab.await(
        count + " runs are handed over",
        () ->
            Disk.list(box).stream().filter(file -> file.toString().endsWith(".run")).count()
                == count);
  }

  @Test
  void countsCrossOverAndArgumentsDoNotAndThreeCrashesRollBack() throws IOException {
    install();
    as(61001, "./p --left 20 my-secret").ok();
    as(61002, "./p --left 21 my-secret").ok();
    awaitRuns(2);
    assertThat(as(61002, "ls $BOX || cat $BOX/61001.0.run || ls $BOX/61001").run().status())
        .isNotZero();
    Lab.await(
        "the recordings are deleted",
        () -> lab.call("grep", "-rq", "my-secret", "spool").run().status() == 1);

    assertThat(lab.ok("worker", "--once").err()).contains("Merged 2 runs", "Released p 1");
    JsonNode status = lab.status("p");
    assertThat(status.get("starts").asInt()).isEqualTo(2);
    assertThat(status.get("allUsers").asBoolean()).isTrue();
    assertThat(status.at("/latestRuns/0/source").asText()).isEqualTo("shared");
    assertThat(status.at("/cpu/notMeasured").asText()).contains("no input to replay");
    assertThat(lab.call("grep", "-rq", "my-secret", lab.home()).run().status()).isEqualTo(1);

    lab.ok("install", "p", "--sample", "0");
    assertThat(as(61001, "./p --left 1 --always").run().status()).isEqualTo(SEGFAULT);
    for (int crash = 1; crash <= 3; crash++) {
      assertThat(as(61001, "./p --left 1 --rewritten").run().status()).isEqualTo(SEGFAULT);
      awaitRuns(1);
      assertThat(lab.ok("worker", "--once").err().contains("rolled back to 0"))
          .isEqualTo(crash == 3);
    }
    as(61001, "./p --left 1 --rewritten").ok();
    lab.ok("uninstall", "p");
    assertThat(lab.file("spool")).isEmptyDirectory();
  }

  @Test
  void whatIsNoRunIsDroppedUnread() throws IOException {
    install();
    as(61001, "./p --left 20").ok();
    awaitRuns(1);
    Path precious = lab.write("precious/file", "x".repeat(5000));
    String junk =
        """
        set -e; cd $BOX
        head -c 5000 61001.0.run >short.run
        { head -c 4096 61001.0.run; tail -c +4097 61001.0.run | tr '\\0' '\\177'; } >huge.run
        : >empty.run; mkfifo pipe.run pipe.tally
        ln -s %1$s link.run; ln -s %1$s link.tally; mkdir folder.run; ln -s %2$s folder.run/inner
        """;
    as(61001, junk.formatted(precious, precious.getParent())).ok();

    assertThat(lab.ok("fold", "p").err()).contains("has 1 run");

    JsonNode status = lab.status("p");
    assertThat(status.at("/skips/damaged").asInt()).isEqualTo(2);
    assertThat(status.get("starts").asInt()).isEqualTo(1);
    assertThat(precious).hasSize(5000);
    awaitRuns(0);
  }

  @Test
  void aFileThatIsInstrumentedInPartsIsCountedForEveryUser() throws IOException {
    lab.write("../home/settings.toml", "bolt-memory = \"110M\"\n");
    install();
    assertThat(Disk.list(lab.home().resolve("programs/p/parts/copies"))).hasSizeGreaterThan(1);
    as(61001, "./p --left 20").ok();
    lab.call("./p", "--left", 20).ok();
    awaitRuns(1);
    Lab.await("both runs are merged", () -> lab.ok("fold", "p").err().contains("has 2 runs"));
    List<Profile> profiles =
        Store.open(new Home(lab.home()), Duration.ofSeconds(30))
            .read(
                tables ->
                    Stream.of(1, 2)
                        .map(
                            run ->
                                tables
                                    .runs("p")
                                    .profile(run, tables.program("p").build())
                                    .orElseThrow())
                        .toList());
    assertThat(profiles.get(0)).isEqualTo(profiles.get(1));
    assertThat(profiles.get(0).functions()).hasSizeGreaterThan(700);
  }
}
