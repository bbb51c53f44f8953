package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;
import org.wellworn.support.Subprocess;

/**
 * The native half of {@code tune}. In place of the JVM, which would go on to tune and then remove
 * the recordings, stands a script that notes how it was called and fails.
 */
class TuneRecordingIT {
  private static final String NO_JVM = "export JAVA_HOME=$PWD/jdk\n";

  @RegisterExtension final Lab lab = new Lab();

  @BeforeEach
  void replaceJava() throws IOException {
    String java = "#!/bin/sh\necho \"$*\" >>" + lab.file("called") + "; cat; echo lost; exit 9\n";
    Disk.setMode(lab.write("jdk/bin/java", java), 0755);
  }

  private Call shell(String script) {
    return lab.shell(NO_JVM + script);
  }

  private Path recorded() throws IOException {
    List<Path> folders = Disk.list(lab.home().resolve("tune"));
    return folders.get(folders.size() - 1);
  }

  private static List<Recording> startedAs(TuneRun run, String start) throws IOException {
    List<Recording> found = new ArrayList<>();
    for (Recording each : run.processes()) {
      if (each.command().contains(start) && !each.command().startsWith("sh ")) {
        found.add(each);
      }
    }
    return found;
  }

  @Test
  void theCommandRunsOnceWithAllThatItWouldInherit() throws IOException {
    lab.compile("probe.c");
    String script =
        """
        trap '' HUP; umask 027; exec 7</dev/null
        show() { env -i --block-signal=USR1 --ignore-signal=PIPE PATH="$PATH" JAVA_HOME="$JAVA_HOME" odd.name=1 \\
          WELLWORN_HOME="$WELLWORN_HOME" "$@" ./probe show '' $'caf\\xe9' --help -- <&-; }
        show >direct 2>&1
        show "$W" tune p -- >tuned 2>&1
        { echo one; sleep 0.3; echo two; } | { "$W" tune p -- ./probe line; echo -; cat; }
        "$W" tune p -- sh -c 'echo once >>log; exit 42'
        """;
    assertThat(shell(script).run()).isEqualTo(new Call.Result(42, "one\n-\ntwo\n", ""));
    assertThat(lab.file("tuned")).hasSameTextualContentAs(lab.file("direct"));
    assertThat(lab.file("log")).hasContent("once");
    assertThat(lab.file("called"))
        .content()
        .hasLineCount(3)
        .endsWith(" tune --recorded " + recorded() + " -- p\n");
    assertThat(TuneRun.read(recorded()).command().end().orElseThrow().ending())
        .hasToString("exit 42");
    assertThat(lab.call("find", lab.home(), "-perm", "/077").ok().out()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theCompilersOfABuildReplayAfterTheirInputsAreGone(boolean asOrdinaryUser)
      throws IOException {
    lab.write("a.cpp", "#include <map>\nstd::map<int, int> a;\n");
    lab.write("b.cpp", "#include <set>\nstd::set<int> b;\n");
    lab.write("Makefile", "all: a.o b.o\n\trm a.cpp b.cpp\n");
    SanitizedProduct.in(lab).ok(NO_JVM + "\"$W\" tune build -- make -j2", asOrdinaryUser);
    TuneRun run = TuneRun.read(recorded());
    assertThat(run.command().executable()).contains(Subprocess.find("make").orElseThrow());
    List<Recording> compilers = startedAs(run, "cc1plus");
    assertThat(compilers).hasSize(2).noneMatch(Recording::isServer);
    for (Recording compiler : compilers) {
      Path cc1plus = compiler.executable().orElseThrow();
      assertThat(run.cpuByExecutable().get(cc1plus)).isBetween(run.cpu() / 2, run.cpu());
      Sandbox.Outcome outcome =
          new Sandbox(cc1plus, false, 8L << 30, 1 << 30, false)
              .observe(compiler, cc1plus, lab.file("out"), 60);
      assertThat(outcome).asString().contains("exit 0");
      assertThat(Behaviour.in(lab.file("out"), Ending.UNKNOWN).effects().keySet())
          .anyMatch(name -> name.endsWith(".s"));
    }
  }

  @Test
  void followsForksAndDaemonsAndMarksThoseWithSockets() throws IOException {
    BusyProgram busy = BusyProgram.build(lab, "app", "original");
    lab.write("input", "text");
    String script =
        """
        "$W" tune p -- sh -c 'app/busy own 300 child 300 <input; echo | app/busy socket 0 own 300
          app/busy daemon 300; app/busy lasting 300; app/busy sleep 100'
        """;
    SanitizedProduct.in(lab).ok(NO_JVM + script, false);
    TuneRun run = TuneRun.read(recorded());
    assertThat(run.cpu()).isBetween(1.48, 2.0).isEqualTo(run.command().end().orElseThrow().cpu());
    assertThat(run.cpuByExecutable().get(busy.executable())).isBetween(1.1, run.cpu());
    List<Recording> processes = startedAs(run, "app/busy");
    assertThat(processes)
        .map(Recording::command)
        .containsExactly(
            "app/busy own 300 child 300",
            "app/busy socket 0 own 300",
            "app/busy daemon 300",
            "app/busy lasting 300");
    assertThat(processes).map(Recording::isServer).containsExactly(false, true, false, false);
    assertThat(processes.get(0).end().orElseThrow().cpu()).isBetween(0.4, 0.7);
    assertThat(processes.get(0).folder().resolve("stdin")).hasContent("text");
    assertThat(processes.get(1).folder().resolve("stdin-partial")).exists();
  }

  @Test
  void keepsABoundedSampleFromAllOfALongBuild() throws IOException {
    BusyProgram.build(lab, "app", "original");
    String script =
        """
        cp app/busy app/rare
        "$W" tune p -- sh -c 'for i in $(seq 140); do app/busy own 25 number $i; done; app/rare own 100'
        """;
    SanitizedProduct.in(lab).ok(NO_JVM + script, false);
    TuneRun run = TuneRun.read(recorded());
    assertThat(Disk.list(recorded().resolve("processes"))).hasSizeBetween(40, 64);
    assertThat(startedAs(run, "app/rare")).hasSize(1);
    List<Recording> sample = startedAs(run, "app/busy");
    assertThat(sample.get(5).command()).matches(".* number [1-6]?\\d");
    assertThat(sample.get(sample.size() - 5).command()).matches(".* number ([7-9]|1\\d)\\d");
  }

  @Test
  void theCommandRunsWhenTheStoreCannotBeWritten() throws IOException {
    String script =
        """
        mkdir full; mount -t tmpfs -o size=64k none full
        for home in "$PWD/full" /proc/none; do WELLWORN_HOME=$home "$0" tune p -- sh -c 'echo ran; exit 3'; echo $?; done
        (ulimit -f 0; "$0" tune p -- echo ran) 2>&1 | cat
        find full -mindepth 2
        """;
    Call.Result result =
        lab.call("unshare", "-rm", "bash", "-c", NO_JVM + script, Lab.WELLWORN).ok();
    assertThat(result.out())
        .startsWith("ran\n3\nran\n3\nran\n")
        .contains("File too large")
        .hasLineCount(7);
    assertThat(result.err()).contains("No space left", "No such file", "WELLWORN_HOME");
    assertThat(lab.file("called")).doesNotExist();
  }

  @Test
  void aSignalStopsTheTuningAndLeavesNoRecording() throws IOException {
    Disk.setMode(lab.write("jdk/bin/java", "#!/bin/sh\ntouch ready; exec sleep 100\n"), 0755);
    String script =
        """
        "$W" tune p -- sh -c 'exit 3' & job=$!
        until [ -e ready ]; do sleep 0.05; done; kill $job; wait $job
        """;
    Call.Result result = shell(script).run();
    assertThat(result.status()).isEqualTo(3);
    assertThat(result.err()).contains("tuning was stopped");
    assertThat(lab.home().resolve("tune")).isEmptyDirectory();
  }

  @Test
  void javaStartsInAFolderThatExists() throws IOException {
    Disk.setMode(lab.write("jdk/bin/java", "#!/bin/sh\n/bin/pwd >&2\n"), 0755);
    assertThat(shell("mkdir gone; cd gone; \"$W\" tune p -- rmdir ../gone").ok().err())
        .isEqualTo("/\n");
  }

  @Test
  void aCommandThatIsMissingOrInterruptedIsNotTuned() throws IOException {
    lab.compile("probe.c");
    String script =
        """
        "$W" tune p -- absent; echo $?
        "$W" tune p -- ./probe signals ready & job=$!
        until [ -e ready ]; do sleep 0.05; done; kill -USR1 $job; wait $job
        """;
    Call.Result result = shell(script).ok();
    assertThat(result.out()).isEqualTo("127\ncaught 1\n");
    assertThat(result.err()).contains("cannot start absent", "nothing was tuned");
    assertThat(lab.home().resolve("tune")).isEmptyDirectory();
    assertThat(lab.file("called")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"a b", "+a", "a€", "", "a/b", "..", "Größe-1.2+", "日本", "_"})
  void runsNothingUnderANameThatJavaRefuses(String name) throws IOException {
    for (String each :
        List.of(
            name, name + "x".repeat(64 - name.length()), name + "x".repeat(65 - name.length()))) {
      Files.writeString(lab.file("name"), each);
      shell("rm -f made; \"$W\" tune \"$(cat name)\" -- touch made").run();
      boolean valid = each.matches("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.+-]{0,63}");
      assertThat(Files.exists(lab.file("made"))).as(each).isEqualTo(valid);
    }
  }
}
