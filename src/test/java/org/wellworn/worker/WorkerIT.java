package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.lab.Lab;
import org.wellworn.store.Home;
import org.wellworn.store.Store;

class WorkerIT {
  @RegisterExtension final Lab lab = new Lab();
  @RegisterExtension final Background background = new Background();

  private void install(String name) throws IOException {
    lab.ok("add", name, Programs.copyTo(lab, "kinds.c", name));
    lab.ok("install", name, "--sample", "1");
  }

  private void use(String name, String workload, int times) throws IOException {
    lab.shell("for i in $(seq " + times + "); do ./" + name + " " + workload + " 20; done").ok();
  }

  private Process startWorker(String log, Object... options) throws IOException {
    Process worker =
        background.start(
            lab.wellworn(Stream.concat(Stream.of("worker"), Stream.of(options)).toArray()),
            lab.file(log));
    Background.awaitLine(lab.file(log), "Working on");
    return worker;
  }

  private Jdbi store() {
    return Jdbi.create("jdbc:sqlite:" + lab.home().resolve("store.db"));
  }

  private List<Map<String, Object>> jobs() {
    return store()
        .withHandle(handle -> handle.select("SELECT * FROM scheduled_tasks").mapToMap().list());
  }

  /** Leaves a worker in the check command of a rebuild, which passes when it is run again. */
  private Process workerInMidRebuild() throws IOException {
    install("p");
    lab.ok("config", "p", "check", "test -e began || { echo in > began; exec sleep 100; }");
    use("p", "--left", 2);
    Process worker = startWorker("first.log");
    Background.awaitLine(lab.file("began"), "in");
    return worker;
  }

  @Test
  void onceFoldsReleasesRestsAndFollowsAChange() throws IOException {
    install("p");
    use("p", "--left", 20);
    assertThat(lab.ok("worker", "--once").err()).contains("Merged 20 runs of p", "Released p 1");
    use("p", "--left", 5);
    assertThat(lab.ok("worker", "--once").err()).isEqualTo("Merged 5 runs of p.\n");
    use("p", "--right", 8);
    assertThat(lab.ok("worker", "--once", "--metrics-file", "m.prom").err())
        .contains("Released p 2");
    assertThat(Files.readString(lab.file("m.prom")))
        .contains(
            "wellworn_runs_total{program=\"p\"} 33.0",
            "wellworn_release{program=\"p\"} 2.0",
            "wellworn_waiting_runs{program=\"p\"} 0.0",
            "wellworn_skips_total{program=\"p\",reason=\"spool-full\"} 0.0",
            "wellworn_jobs_total{kind=\"rebuild\",outcome=\"released\",program=\"p\"} 1.0",
            "wellworn_job_duration_seconds_count{kind=\"fold\"} 1");
    assertThat(jobs()).isEmpty();
  }

  @Test
  void aFailingJobIsRetriedAndBlocksNoOtherButAFailedCheckIsNot() throws IOException {
    for (String name : List.of("broken", "good", "rejected")) {
      install(name);
      use(name, "--left", 1);
    }
    lab.ok("config", "broken", "bolt", "/no/such/bolt");
    lab.ok("config", "rejected", "check", "echo tried >> checks; false");
    assertThat(lab.wellworn("worker", "--once").refused())
        .contains(
            "the rebuild job of broken failed",
            "/no/such/bolt",
            "Released good 1",
            "failed its check");
    assertThat(jobs())
        .singleElement()
        .satisfies(
            job -> {
              assertThat(job).containsEntry("consecutive_failures", 1);
              assertThat((long) job.get("execution_time") - (long) job.get("last_failure"))
                  .isBetween(9_900L, 12_000L);
            });

    lab.ok("config", "broken", "bolt", "");
    use("rejected", "--left", 1);
    assertThat(lab.ok("worker", "--once").err()).contains("Released broken 1");
    assertThat(lab.file("checks")).hasContent("tried");
  }

  @Test
  void twoWorkersServeAProgramThatIsAddedLater() throws Exception {
    Process first = startWorker("first.log", "--metrics", "0");
    Process second = startWorker("second.log");
    String url = Files.readString(lab.file("first.log")).replaceAll("(?s).*(http://\\S+).*", "$1");
    assertThat(url).startsWith("http://127.0.0.1:");
    assertThat(lab.wellworn("worker", "--metrics", URI.create(url).getPort()).refused())
        .contains("free port");
    install("p");
    use("p", "--left", 30);
    Lab.await(
        "all runs are in a release",
        () -> {
          try (InputStream page = URI.create(url).toURL().openStream()) {
            String metrics = new String(page.readAllBytes(), StandardCharsets.UTF_8);
            return metrics.contains("wellworn_runs_total{program=\"p\"} 30.0")
                && metrics.contains("wellworn_release{program=\"p\"} 1.0");
          }
        });
    assertThat(lab.call("ps", "-o", "nice=", "-p", first.pid()).ok().out().strip()).matches("1\\d");

    lab.shell("cp /bin/true new && mv new p").ok();
    Background.awaitLine(lab.file("second.log"), "has been replaced");
    for (Process worker : List.of(first, second)) {
      worker.destroy();
      assertThat(worker.waitFor(20, TimeUnit.SECONDS)).isTrue();
      assertThat(worker.exitValue()).isZero();
    }
    assertThat(lab.file("p")).hasSameBinaryContentAs(Path.of("/bin/true"));
    assertThat(Files.readString(lab.file("first.log")) + Files.readString(lab.file("second.log")))
        .doesNotContain("Trouble");
  }

  @Test
  void aKilledWorkersJobIsTakenOverAtOnce() throws Exception {
    workerInMidRebuild().destroyForcibly().waitFor();
    // No heartbeat is overdue, so only the empty seat can tell.
    store()
        .useHandle(
            handle ->
                handle.execute(
                    "UPDATE scheduled_tasks SET last_heartbeat = last_heartbeat * 2, picked_by = replace(picked_by, '#0', '#3')"));
    assertThat(lab.ok("worker", "--once").err()).contains("Released p 1");
  }

  @Test
  void aSilentWorkerOfAnotherHostIsTakenOver() throws Exception {
    workerInMidRebuild().destroyForcibly().waitFor();
    store()
        .useHandle(
            handle ->
                handle.execute(
                    "UPDATE scheduled_tasks SET last_heartbeat = last_heartbeat - 36000, picked_by = 'elsewhere' WHERE picked"));
    assertThat(lab.ok("worker", "--once").err()).contains("Released p 1");
  }

  @Test
  void aStoppedWorkerLeavesItsJobForTheNext() throws Exception {
    Process worker = workerInMidRebuild();
    List<ProcessHandle> children = worker.descendants().toList();
    worker.destroy();
    assertThat(worker.waitFor()).isZero();
    assertThat(children).isNotEmpty().noneMatch(ProcessHandle::isAlive);
    assertThat(lab.file("first.log")).content().doesNotContain("Trouble", "failed");
    assertThat(lab.ok("worker", "--once").err()).contains("Released p 1");
  }

  @ParameterizedTest
  @CsvSource({"0.02, 1", "0.99, 0"})
  void searchesWhenTheWorkloadHasSettledAndReleasesOnlyAGain(String minGain, int release)
      throws IOException {
    install("p");
    // No rebuild gains this much, so a release can only be the search's.
    lab.ok("config", "p", "min-gain", 0.99);
    lab.ok("config", "p", "search-seconds", 1);
    for (int times : List.of(1, 16)) {
      use("p", "--left", times);
      lab.ok("worker", "--once");
    }
    store().useHandle(handle -> handle.execute("UPDATE runs SET folded_at = folded_at - 3600000"));
    lab.ok("config", "p", "min-gain", minGain);
    assertThat(lab.ok("worker", "--once").err()).isEmpty();
    assertThat(lab.status("p").get("releases")).isEmpty();
    startWorker("log");
    Lab.await(
        "the search is noted, and its job is gone",
        () ->
            Store.open(new Home(lab.home()), Duration.ofSeconds(30))
                    .read(tables -> !tables.states("p").memo("searched").isEmpty())
                && jobs().isEmpty());
    assertThat(lab.status("p").get("release").asInt()).isEqualTo(release);
    assertThat(lab.file("log")).content().contains("The search chose").doesNotContain("Trouble");
  }

  @Test
  void badOptionsAreRefused() throws IOException {
    assertThat(lab.wellworn("worker", "--metrics", "99999").refused()).contains("99999");
    assertThat(lab.wellworn("worker", "--metrics-file", "no/folder/m.prom").refused())
        .contains("no/folder");
  }
}
