package org.wellworn.tune;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.lab.TwoFiles;
import org.wellworn.support.Disk;

/** {@code tune} and {@code exec} on programs of several stripped files. */
class TuneIT {
  private static final String MAKEFILE =
      """
      all: out/a out/b out/c
      out/%%:
      \t./tool --left %d >$@
      \techo $@ >>log
      """
          .formatted(TwoFiles.ROUNDS);

  @RegisterExtension final Lab lab = new Lab();

  /** Which of the two files {@code exec} replaces. */
  private List<String> replaced() throws IOException {
    List<String> real = lab.call("sha256sum", "libwork.so", "tool").ok().out().lines().toList();
    return lab.ok("exec", "build", "--", "sha256sum", "libwork.so", "tool")
        .out()
        .lines()
        .filter(line -> !real.contains(line))
        .map(line -> line.replaceFirst(".* ", ""))
        .toList();
  }

  private Map<String, Integer> releases() throws IOException {
    return TwoFiles.releases(lab.status("build"));
  }

  @Test
  void learnsFromTheProcessesOfABuildThatRunsOnce() throws IOException {
    TwoFiles.build(lab);
    lab.write("Makefile", MAKEFILE);
    Files.createDirectory(lab.file("out"));
    lab.ok("config", "timing-seconds", 0);
    Call.Result tuned = lab.ok("tune", "build", "--", "make", "-j2");
    assertThat(tuned.out()).contains("echo out/a >>log").doesNotContain("Release");
    assertThat(tuned.err()).contains("Next: wellworn exec build -- make -j2");

    assertThat(Files.readAllLines(lab.file("log")))
        .containsExactlyInAnyOrder("out/a", "out/b", "out/c");
    assertThat(lab.home().resolve("tune")).isEmptyDirectory();

    JsonNode status = lab.status("build");
    assertThat(status.get("name").asText()).isEqualTo("build");
    assertThat(status.get("release").asInt()).isOne();
    assertThat(status.at("/releases/0/replays").asInt()).isPositive();
    assertThat(releases()).isEqualTo(Map.of("tool", 1, "libwork.so", 1));
    assertThat(status.get("files"))
        .allSatisfy(file -> assertThat(file.get("share").asDouble()).isBetween(0.1, 0.9));
    assertThat(replaced()).containsExactly("libwork.so", "tool");
    assertThat(lab.ok("path", "build").out().lines())
        .hasSize(2)
        .allMatch(path -> path.contains("/releases/1/"));

    String expected = Files.readString(lab.file("out/a"));
    Files.delete(lab.file("out/a"));
    lab.ok("exec", "build", "--", "make");
    assertThat(lab.file("out/a")).hasContent(expected);

    commandsOnOneFile();
    filesChangeTogether();
    aChangedFileIsServedAsItIs();
    lab.ok("remove", "build");
    assertThat(lab.home().resolve("programs")).isEmptyDirectory();
    assertThat(lab.wellworn("exec", "build", "--", "true").refused())
        .contains("no program is named", "wellworn tune build -- COMMAND");
  }

  private void commandsOnOneFile() throws IOException {
    assertThat(lab.ok("status").out().lines()).hasSize(2);
    assertThat(lab.ok("status", "build").out()).contains("(build@tool)", "(build@libwork.so)");
    lab.ok("export", "build@tool", "--format", "fdata", "-o", "tool.fdata");
    assertThat(lab.wellworn("import", "build", "tool.fdata").refused()).contains("build@tool");
    lab.ok("import", "build@tool", "tool.fdata");
    assertThat(lab.ok("report", "build", "-o", "page.html").err())
        .contains("build@libwork.so", "fewer");
    assertThat(lab.wellworn("run", "build").refused()).contains("wellworn exec build");
    assertThat(lab.wellworn("add", "build", "tool").refused()).contains("already the name");
    assertThat(lab.wellworn("add", "build@other", "tool").refused())
        .contains("cannot be a program's name");
    lab.ok("config", "build", "replays", 3);
    assertThat(lab.ok("config", "build@tool", "replays").out()).isEqualTo("3\n");
  }

  private void filesChangeTogether() throws IOException {
    // The user's check fails on one file, so the other is not released either.
    lab.ok("config", "build@libwork.so", "check", "false");
    lab.wellworn("optimize", "build", "--force").refused();
    assertThat(releases()).isEqualTo(Map.of("tool", 1, "libwork.so", 1));
    lab.ok("config", "build@libwork.so", "check", "--unset");

    lab.ok("rollback", "build");
    assertThat(releases()).isEqualTo(Map.of("tool", 0, "libwork.so", 0));
    assertThat(replaced()).isEmpty();
    lab.ok("rollback", "build", "--to", 1);
    assertThat(replaced()).containsExactly("libwork.so", "tool");
  }

  private void aChangedFileIsServedAsItIs() throws IOException {
    lab.shell("cp libwork.so next && printf upgrade >>next && mv next libwork.so").ok();
    assertThat(replaced()).containsExactly("tool");

    String said = lab.ok("tune", "build", "--", "./tool", "--left", TwoFiles.ROUNDS).err();
    assertThat(said).contains("libwork.so has changed");
    assertThat(releases()).isEqualTo(Map.of("tool", 1, "libwork.so", 2));
    assertThat(replaced()).containsExactly("libwork.so", "tool");
    lab.ok("rollback", "build");
    assertThat(releases()).isEqualTo(Map.of("tool", 1, "libwork.so", 0));
  }

  @Test
  void keepsAFasterReleaseAndWithdrawsASlowerOne() throws IOException {
    TwoFiles.build(lab);
    lab.ok("config", "timing-seconds", 1);
    long size = Files.size(lab.file("tool"));
    String faster =
        lab.ok("tune", "build", "--", "./tool", "--left", TwoFiles.ROUNDS, size, "original").err();
    assertThat(faster)
        .containsPattern(
            "takes 0\\.[1-6]\\d+ of the original's CPU time \\(95% interval 0\\.\\d+ to ")
        .contains("A copy of the original takes", "Next: wellworn exec build -- ./tool --left");

    String slower =
        lab.ok("tune", "other", "--", "./tool", "--left", TwoFiles.ROUNDS, size, "release").err();
    assertThat(slower).contains("There is nothing to gain", "slower").doesNotContain("Next:");
    assertThat(lab.status("other").get("release").asInt()).isZero();
    assertThat(lab.status("build").get("release").asInt()).isOne();
  }

  @Test
  void aFileThatIsInstrumentedInPartsGetsTheProfileOfAWholeOne() throws IOException {
    lab.call("gcc", "-O1", "-s", Lab.source("kinds.c"), "-o", "kinds").ok();
    lab.ok("add", "whole", "kinds");
    lab.ok("add", "parts", "kinds", "--set", "bolt-memory=110M");
    for (String name : List.of("whole", "parts")) {
      lab.ok("run", name, "--", "--where");
      lab.ok("run", name, "--", "--left", 50);
    }
    Path folder = lab.home().resolve("programs/parts");
    assertThat(folder.resolve("twin")).doesNotExist();
    assertThat(Disk.list(folder.resolve("parts/copies"))).hasSizeGreaterThan(1);
    assertThat(lab.status("parts").get("runs").asInt()).isEqualTo(2);
    assertThat(lab.ok("export", "parts", "--format", "fdata").out().lines())
        .hasSizeGreaterThan(2000)
        .containsExactlyInAnyOrderElementsOf(
            lab.ok("export", "whole", "--format", "fdata").out().lines().toList());

    lab.ok("add", "starved", "kinds", "--set", "bolt-memory=50M");
    assertThat(lab.ok("run", "starved", "--", "--left", 1).status()).isZero();
    assertThat(lab.wellworn("fold", "starved").refused()).contains("GB of memory");
  }

  @Test
  void leavesAloneWhatTheCommandBuilds() throws IOException {
    TwoFiles.build(lab);
    lab.ok("config", "timing-seconds", 0);
    String script = "sleep 0.1; rm -f built; cp tool built; ./built --left " + TwoFiles.ROUNDS;
    assertThat(lab.ok("tune", "build", "--", "sh", "-c", script).err())
        .contains("built, which is not tuned: the command itself wrote it");
    assertThat(releases()).isEqualTo(Map.of("libwork.so", 1));
    lab.ok("exec", "build", "--", "sh", "-ec", script);

    Path tool = Lab.ROOT.resolve("bin/wellworn");
    assertThat(lab.ok("exec", "build", "--", tool, "tune", "build", "--", "sh", "-c", script).err())
        .containsPattern("libwork.so, which is not tuned: .* outside 'wellworn exec'");
    assertThat(releases()).isEqualTo(Map.of("libwork.so", 1));
  }

  @Test
  void saysWhenThereIsNothingToGain() throws IOException {
    Call.Result idle =
        lab.wellworn("tune", "idle", "--", "sh", "-c", "echo once >>log; exit 3").run();
    assertThat(idle.status()).isEqualTo(3);
    assertThat(idle.err()).contains("There is nothing to gain");
    assertThat(lab.file("log")).hasContent("once");
    assertThat(lab.ok("exec", "idle", "--", "echo", "runs").out()).isEqualTo("runs\n");
    lab.ok("remove", "idle");
    assertThat(lab.home().resolve("programs")).isEmptyDirectory();

    lab.write(
        "scan.c",
        """
        #include <string.h>
        static char text[1 << 16];
        int main(void) {
          char *volatile start = memset(text, 'x', sizeof text - 1);
          unsigned long sum = 0;
          for (int i = 0; i < 200000; i++) sum += strlen(start);
          return sum == 0;
        }
        """);
    lab.call("gcc", "-O1", "scan.c", "-o", "scan").ok();
    assertThat(lab.ok("tune", "scan", "--", "./scan").err())
        .containsPattern("libc\\.so\\.6, which is not tuned: .*C library")
        .contains("There is nothing to gain");
  }

  @Test
  void anOrdinaryUserTunesACommandThatReadsItsInput() throws IOException {
    TwoFiles.build(lab);
    String script =
        """
        set -e
        $W config timing-seconds 0
        echo --right %d | $W tune build -- xargs ./tool >tuned
        $W exec build -- ./tool --right %1$d | cmp - tuned
        $W exec build -- cmp -s tool $($W path build@tool)
        $W status build --json
        """
            .formatted(TwoFiles.ROUNDS);
    assertThat(TwoFiles.releases(lab.shellAsOrdinaryUser(script).ok().json()))
        .isEqualTo(Map.of("tool", 1, "libwork.so", 1));
  }
}
