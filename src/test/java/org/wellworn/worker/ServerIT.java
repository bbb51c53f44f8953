package org.wellworn.worker;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Lab;
import org.wellworn.profile.Profile;
import org.wellworn.store.Home;
import org.wellworn.store.Run;
import org.wellworn.store.Store;
import org.wellworn.support.Disk;

class ServerIT {
  private static final int ROUNDS = 200;

  @RegisterExtension final Lab lab = new Lab();
  @RegisterExtension final Background background = new Background();

  private int port;
  private long pid;

  private void start(String style) throws IOException {
    Files.deleteIfExists(lab.file("port"));
    background.start(lab.call("./s", style, "port"), lab.file("server.log"));
    Background.awaitLine(lab.file("port"), "\n");
    String[] words = Files.readString(lab.file("port")).strip().split(" ");
    port = Integer.parseInt(words[0]);
    pid = background.adopt(ProcessHandle.of(Long.parseLong(words[1])).orElseThrow()).pid();
  }

  /** Sends some requests, and returns the executable that answered the last. */
  private String ask(char request, int times) throws IOException {
    String answer = "";
    for (int i = 0; i < times; i++) {
      try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
        socket.getOutputStream().write(request);
        answer = new String(socket.getInputStream().readAllBytes(), UTF_8);
      }
    }
    return answer;
  }

  /** Which of the program's executables the server runs. */
  private String label() throws IOException {
    String stamp =
        lab.call("readelf", "-p", ".wellworn.install", "/proc/" + pid + "/exe").ok().out();
    return stamp.replaceFirst("(?s).*label=(\\S*).*", "$1");
  }

  private void stop() throws IOException {
    ask('q', 1);
    Lab.await("the server has ended", () -> !Files.exists(Path.of("/proc/" + pid + "/exe")));
  }

  private <T> T read(Store.Work<T> work) throws IOException {
    return Store.open(new Home(lab.home()), Duration.ofSeconds(30)).read(work);
  }

  /** For each run, how often a function was entered. */
  private List<Long> calls(String function) throws IOException {
    return read(
        tables -> {
          List<Long> calls = new ArrayList<>();
          for (Run run : tables.runs("s").all()) {
            Profile profile =
                tables.runs("s").profile(run.number(), tables.program("s").build()).orElseThrow();
            long sum = 0;
            for (int edge = 0; edge < profile.size(); edge++) {
              long to = profile.to(edge);
              if (to != Profile.OUTSIDE
                  && Profile.offsetOf(to) == 0
                  && profile.functions().get(Profile.functionOf(to)).startsWith(function)) {
                sum += profile.count(edge);
              }
            }
            calls.add(sum);
          }
          return calls;
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"threads", "daemon"})
  void dumpsCountEveryRequestOnceAndTheNextStartGetsTheRelease(String style) throws IOException {
    lab.ok("add", "s", Programs.copyTo(lab, "server.c", "s"));
    lab.ok("install", "s", "--server=dumps");
    lab.call("./s").ok();
    start(style);
    assertThat(ask('l', 5)).isEqualTo(lab.file("s").toString());
    assertThat(label()).startsWith("twin");
    assertThat(lab.ok("worker", "--once").err()).contains("Merged 1 window", "Released s 1");
    assertThat(lab.ok("worker", "--once").err()).as("an idle server").isEmpty();

    // As if the worker had been killed between folding a window and deleting the cut before it.
    ask('l', 3);
    lab.shell(
            "cp -p \"$WELLWORN_HOME\"/programs/s/spool/*/cut-1 .; \"$W\" worker --once; cp -p cut-1 \"$WELLWORN_HOME\"/programs/s/spool/*/")
        .ok();
    ask('l', 2);
    stop();
    Lab.await(
        "the recording has left the spool",
        () -> {
          lab.ok("worker", "--once");
          return Disk.list(lab.home().resolve("programs/s/spool")).isEmpty();
        });
    assertThat(calls("round_of_work")).containsExactly(5L * ROUNDS, 3L * ROUNDS, 2L * ROUNDS);

    start(style);
    assertThat(label()).isEqualTo("1");
    assertThat(new Home(lab.home()).program("s").resolve("settings.toml"))
        .content()
        .doesNotContain("in-place");
  }

  @Test
  void perfSamplesTheOriginalAndThenItsRelease() throws IOException {
    lab.ok("add", "s", Programs.copyTo(lab, "server.c", "s"));
    assumeTrue(
        lab.shell("perf record -q -N -e cpu-clock:u -o probe.data true").run().status() == 0,
        "this machine lets perf sample");
    assertThat(lab.ok("install", "s", "--server").err()).contains("with perf");
    lab.ok("config", "s", "window-seconds", 5);
    lab.ok("config", "s", "window-period", 6);
    lab.ok("config", "s", "on-release", "echo $WELLWORN_RELEASE >> " + lab.file("restarts"));
    start("daemon");
    background.start(lab.wellworn("worker"), lab.file("log"));
    Lab.await(
        "live traffic has made a release",
        () -> !ask('l', 200).isEmpty() && Files.exists(lab.file("restarts")));
    assertThat(label()).isEqualTo("0");
    assertThat(lab.ok("status", "s").out()).contains("Restart the server");
    stop();
    start("threads");
    assertThat(label()).matches("[1-9]");
    Lab.await(
        "a window of the release is folded",
        () -> {
          ask('r', 200);
          return read(tables -> tables.runs("s").latest(1)).get(0).origin().servedBy() > 0;
        });
    List<Run> runs = read(tables -> tables.runs("s").all());
    assertThat(runs).allMatch(run -> run.origin().source().equals("perf"));
    assertThat(runs.get(runs.size() - 1).folded().kind()).isNotEqualTo(runs.get(0).folded().kind());
    assertThat(calls("step")).isNotEmpty().allMatch(count -> count > 0);
    assertThat(lab.file("log")).content().doesNotContain("Trouble");
  }

  @Test
  void aServerHasNoRateAndPerfMustWork() throws IOException {
    lab.ok("add", "s", Programs.copyTo(lab, "server.c", "s"));
    assertThat(lab.wellworn("install", "s", "--server", "--sample", "1").refused())
        .contains("--sample");
    Disk.setMode(lab.write("bin/perf", "#!/bin/sh\nexit 1\n"), 0755);
    String path = lab.file("bin") + ":" + System.getenv("PATH");
    assertThat(lab.wellworn("install", "s", "--server=perf").env("PATH", path).refused())
        .contains("perf_event_paranoid");
    assertThat(lab.wellworn("install", "--server", "s").env("PATH", path).ok().err())
        .contains("instrumented");
  }
}
