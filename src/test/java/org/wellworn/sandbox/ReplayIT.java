package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** Replays of whole commands: several shown files, CPU time by file, and which functions ran. */
class ReplayIT {
  private static final String AS_NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups ";

  @RegisterExtension final Lab lab = new Lab();
  private BusyProgram busy;
  private Sandbox sandbox;

  @BeforeEach
  void build() throws IOException {
    busy = BusyProgram.build(lab, "app", "original");
    sandbox = new Sandbox(busy.executable(), false, 8L << 30, 1 << 30, false);
  }

  private Recording script(String text) throws IOException {
    Path folder = Files.createTempDirectory(lab.work(), "recording");
    Files.writeString(folder.resolve("exe"), "/bin/sh\0");
    return Recording.of(folder, List.of("sh", "-ec", text), lab.work());
  }

  private static Sandbox.Ran ran(Sandbox.Outcome outcome, String ending) {
    assertThat(outcome).isInstanceOf(Sandbox.Ran.class);
    assertThat(((Sandbox.Ran) outcome).ending()).hasToString(ending);
    return (Sandbox.Ran) outcome;
  }

  @Test
  void showsSeveralFilesThatTheSnapshotLeavesAlone() throws IOException {
    BusyProgram release = BusyProgram.release(lab, "store");
    Path link = Files.createSymbolicLink(lab.file("app/link"), busy.library());
    Recording recording = script("app/busy; cmp app/link store/libbusy.so");
    Files.writeString(recording.folder().resolve("files"), "644 3 0 0\0" + link + "\0");
    Files.writeString(recording.folder().resolve("file-0"), "old");
    Sandbox both = sandbox.with(Map.of(busy.library(), release.library()));
    ran(both.observe(recording, release.executable(), lab.file("out"), 60), "exit 0");
    assertThat(lab.file("out/stdout")).hasContent("release release");
    assertThat(lab.call(busy.executable()).ok().out()).isEqualTo("original original\n");
  }

  @Test
  void aProcessThatSwitchesUserHasTheShownFilesAndTheCounters() throws IOException {
    assumeTrue(Lab.isRoot(), "only root can switch user");
    BusyProgram release = BusyProgram.release(lab, "store");
    Sandbox both = sandbox.with(Map.of(busy.library(), release.library()));
    Recording users =
        script(
            AS_NOBODY
                + "app/busy; /sbin/runuser -u nobody app/busy; su -s /bin/sh -c app/busy nobody");
    ran(both.observe(users, release.executable(), lab.file("out"), 60), "exit 0");
    assertThat(lab.file("out/stdout")).hasContent("release release\n".repeat(3));

    Recording counted = script(AS_NOBODY + "sh -c 'printf hit 1<>/dev/wellworn/counters'");
    ran(both.count(counted, release.executable(), 4, 60), "exit 0");
    assertThat(counted.counters()).hasContent("hit\0");
    assertThat(Disk.mode(release.executable())).isEqualTo(01700);
  }

  @Test
  void theCpuTimeIncludesDaemons() throws IOException {
    Recording recording = script("app/busy daemon 200 lasting 200");
    Sandbox.Outcome outcome =
        sandbox.run(recording, busy.executable(), lab.file("out"), 60, List.of());
    assertThat(ran(outcome, "exit 0").cpu()).isBetween(0.39, 0.6);
  }

  @Test
  void dividesCpuTimeAmongFilesAndGivesWaitingNone() throws IOException {
    Recording recording =
        script(
            "app/busy own 200 sleep 300 child 200 daemon 200 stop 0 trap 0 &"
                + " app/busy library 400 threads 800 system 400 & app/busy generated 400; wait; exit 3");
    CpuByFile time = sandbox.sample(recording, lab.file("out"), 60);
    double cpu = ran(time.outcome(), "exit 3").cpu();
    assertThat(time.files().get(busy.executable())).isCloseTo(0.6, within(0.15));
    assertThat(time.files().get(busy.library())).isCloseTo(1.2, within(0.2));
    assertThat(time.anonymous()).isCloseTo(0.4, within(0.15));
    assertThat(time.system()).isBetween(0.25, 0.8);
    double inFiles = time.files().values().stream().mapToDouble(each -> each).sum();
    assertThat(inFiles + time.system() + time.anonymous()).isBetween(0.9 * cpu, cpu + 0.001);
  }

  @Test
  void aTracedReplayEndsAsAnyOther() throws IOException {
    Path out = lab.file("out");
    CpuByFile cut = sandbox.sample(script("app/busy threads 100000"), out, 1);
    ran(cut.outcome(), "timeout");
    assertThat(cut.files()).containsKey(busy.library());
    ran(sandbox.sample(script("kill -SEGV $$"), out, 60).outcome(), "signal 11");
    Recording missing = script("");
    Files.writeString(missing.folder().resolve("exe"), "/absent\0");
    CpuByFile failed = sandbox.sample(missing, out, 60);
    assertThat(failed.outcome()).asString().contains("starting the program failed: No such file");
    assertThat(failed.files()).isEmpty();
  }

  @Test
  void samplingMakesNoSystemCallFail() throws IOException {
    ran(sandbox.sample(script("app/busy naps 200"), lab.file("out"), 60).outcome(), "exit 0");
  }

  /** An overlay copies a file when it is opened for writing, and starts over at each interrupt. */
  @Test
  void samplingLetsALongSystemCallFinish() throws IOException {
    Files.write(lab.file("large"), new byte[100 << 20]);
    ran(sandbox.sample(script("echo >>large"), lab.file("out"), 20).outcome(), "exit 0");
  }

  private List<String> covered(Path file, String script) throws IOException {
    Map<String, Long> functions = BusyProgram.functions(lab, file);
    long[] offsets = functions.values().stream().mapToLong(each -> each).toArray();
    Coverage coverage = sandbox.cover(script(script), file, file, offsets, lab.file("out"), 60);
    ran(coverage.outcome(), "exit 0");
    return functions.keySet().stream()
        .filter(name -> !name.startsWith("_") && coverage.ran().contains(functions.get(name)))
        .toList();
  }

  @Test
  void findsTheFunctionsThatRanInAnyProcessOrThread() throws IOException {
    assertThat(covered(busy.executable(), "app/busy")).containsExactly("main");
    assertThat(
            covered(
                busy.executable(),
                "app/busy daemon 5 stop 0; app/busy threads 20 trap 0 | grep 'trap 5'"))
        .containsExactlyInAnyOrder("main", "in_child", "own_step", "in_thread", "on_trap");
    assertThat(
            covered(
                busy.library(),
                "for i in 1 2 3 4; do app/busy threads 20 | grep -c original; done"))
        .containsExactlyInAnyOrder("library_step", "library_mark");
    assertThat(lab.file("out")).isEmptyDirectory();
  }
}
