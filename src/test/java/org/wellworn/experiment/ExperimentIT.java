package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

class ExperimentIT {
  private static final String TWO_INPUTS =
      """
      program = "branchy"
      [[input]]
      name = "a"
      args = ["a", "20000"]
      [[input]]
      name = "=b"
      args = ["b", "20000"]
      """;

  @RegisterExtension final Lab lab = new Lab();

  private Call command(String verb, String options) {
    return lab.wellworn((Object[]) (verb + " e.toml " + options).strip().split(" ", -1))
        .env("XDG_CACHE_HOME", lab.file("cache").toString());
  }

  private List<Path> cached(String folder, String kind) throws IOException {
    return Disk.list(lab.file("cache/wellworn/wellworn-cache-1/" + folder)).stream()
        .filter(file -> file.getFileName().toString().startsWith(kind))
        .toList();
  }

  @Test
  void killedExperimentGoesOnAndMeasuresNothingTwice() throws Exception {
    lab.compile("branchy.c");
    lab.write("e.toml", TWO_INPUTS + "[[input]]\nname = 'held'\nargs = ['b', '9']\nunseen = true");
    String options = "-o out --every 7 --rounds 2 --workload steady,abrupt:9:oracle+adaptive";
    Call experiment = command("experiment", options);

    Process first = command("experiment", options).start(lab.file("log"));
    try {
      Lab.await("two runs are simulated", () -> cached("values", "misses").size() >= 2);
    } finally {
      first.destroyForcibly().waitFor();
    }
    Path early = cached("values", "misses").get(0);
    FileTime made = Files.getLastModifiedTime(early);
    Call.Result call = experiment.ok();

    assertThat(Files.getLastModifiedTime(early)).isEqualTo(made);
    assertThat(cached("scratch", "")).isEmpty();
    assertThat(lab.home()).doesNotExist();
    assertThat(call.out()).contains("t_first", "g_PH", "control (a copy)", "0 differed");
    assertThat(call.out()).containsPattern("adaptive / merged-mended +\\| +\\d\\.\\d{3} ");
    assertThat(lab.file("out/runs.csv")).content().contains("'=b");
    Result result = ResultFile.read(lab.file("out"));
    checkSteady(result);
    assertThat(result.play(Workload.ABRUPT).orElseThrow().changes()).containsExactly(6);
    assertThat(result.simulations()).hasSameSizeAs(cached("values", "misses"));
    assertThat(result.timings()).allMatch(timing -> timing.control().size() == 2).hasSize(3);
    // Most virtual machines have no counters; then that must be said.
    assertThat(result.hardware().isEmpty())
        .isEqualTo(result.notes().toString().contains("no hardware counters"));

    Files.move(lab.file("out"), lab.file("before"));
    assertThat(experiment.ok().out()).isEqualTo(call.out());
    assertThat(ResultFile.read(lab.file("out"))).isEqualTo(result);
    assertThat(lab.ok("tabulate", "out").out()).isEqualTo(call.out());
  }

  private static void checkSteady(Result result) {
    Result.Play play = result.play(Workload.STEADY).orElseThrow();
    assertThat(play.runs()).hasSize(12).allMatch(run -> Math.abs(run.alpha() - 0.8) < 0.05);
    assertThat(play.runs().stream().map(Result.Run::kind).distinct()).hasSize(2);
    assertThat(play.tracks())
        .extracting(Result.Track::contender)
        .containsExactly(Contender.values());

    Result.Track adaptive = play.track(Contender.ADAPTIVE).orElseThrow();
    assertThat(adaptive.served().subList(0, 7)).containsOnly(Result.ORIGINAL);
    assertThat(adaptive.served().subList(7, 12)).containsOnly(adaptive.releases().get(0).build());
    assertThat(new Scores(result, Metric.L1_MISSES).standing(play, adaptive).unseen()).isPresent();
    // Training on the first run, and the oracle for that run, are one layout.
    assertThat(play.track(Contender.FIRST).orElseThrow().releases().get(0).build())
        .isEqualTo(play.track(Contender.ORACLE).orElseThrow().served().get(0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--no-sandbox"})
  void runsGetTheirInputAndOnlyTheSandboxUndoesWhatTheyWrite(String option) throws IOException {
    lab.compile("diary.c");
    lab.write("entry.txt", "12345");
    lab.write(
        "e.toml",
        "program = 'diary'\nenv.BONUS = 2\n[[input]]\nname = 'a'\nstdin = 'entry.txt'\nstatus = 7");

    command("experiment", "--every 6 --contenders merged --rounds 2 --cache-limit 1 " + option)
        .ok();

    Result result = ResultFile.read(lab.file("diary-experiment"));
    assertThat(result.simulations()).hasSize(2).allMatch(each -> each.l1Misses() > 0);
    assertThat(Files.exists(lab.file("diary.txt"))).isNotEqualTo(option.isEmpty());
    assertThat(result.notes().toString().contains("No sandbox")).isNotEqualTo(option.isEmpty());
    assertThat(cached("files", "")).hasSize(1);
  }

  @Test
  void buildThatPrintsSomethingElseIsReportedAndNotScored() throws IOException {
    lab.compile("diary.c");
    lab.write("e.toml", "program = 'diary'\n[[input]]\nname = 'a'\nargs = ['size']");

    assertThat(command("experiment", "-o out --every 6 --contenders merged --rounds 2").refused())
        .contains("standard output differs");

    Result result = ResultFile.read(lab.file("out"));
    assertThat(result.differences()).hasSize(1);
    assertThat(result.simulations()).extracting(Result.Simulation::build).containsOnly("original");
    assertThat(result.timings().get(0).seconds()).containsOnlyKeys("original");
  }

  @Test
  void mistakesAreRefusedBeforeAnythingIsBuilt() throws IOException {
    lab.compile("diary.c");
    lab.write("e.toml", "program = 'diary'\nenv.BONUS = 3\n[[input]]\nname = 'a'");

    assertThat(command("experiment", "").refused()).contains("line 4", "exit 3", "status = N");
    assertThat(command("experiment", "--contenders best").refused()).contains("pettis-hansen");
    assertThat(command("experiment", "--every 7").refused()).contains("6 runs");
    assertThat(command("experiment", "--workload drift").refused()).contains("two inputs");
    assertThat(command("experiment", "-o e.toml").refused()).contains("not a folder");
    assertThat(command("calibrate", "--alpha0 1").refused()).contains("alpha0");
    assertThat(cached("files", "")).isEmpty();
  }

  @Test
  void calibrationAppliesWhatItFinds() throws IOException {
    lab.ok("add", "p", lab.compile("branchy.c"));
    lab.write("e.toml", TWO_INPUTS);

    String out = command("calibrate", "--every 7 --alpha0 0.3 --apply p").ok().out();

    assertThat(out).containsPattern("\\| 0.3 +\\| +1 \\| +[01]\\.\\d{4} ").contains("The noise");
    String t0 = lab.ok("config", "p", "t0").out().strip();
    assertThat(Double.parseDouble(t0)).isPositive();
    assertThat(out).contains("wellworn config p t0 " + t0);
  }
}
