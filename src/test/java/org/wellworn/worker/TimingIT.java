package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.lab.TwoFiles;

/** The worker times releases, of a program that wastes time as its original or as its release. */
class TimingIT {
  @RegisterExtension final Lab lab = new Lab();

  private String release(String wasteful) throws IOException {
    TwoFiles.build(lab);
    String command = " --left 2000 " + Files.size(lab.file("tool")) + " " + wasteful;
    lab.write("../home/settings.toml", "timing-seconds = 5\nlearning-runs = 0\n");
    lab.ok("add", "t", "tool");
    lab.shell("\"$W\" run t --" + command).ok();
    assertThat(lab.ok("worker", "--once").err())
        .contains("Released t 1")
        .doesNotContain("CPU time");
    assertThat(lab.ok("status", "t").out()).contains("not measured: the worker has yet to time it");
    lab.ok("config", "t", "timing-delay", 0);
    return "./tool" + command;
  }

  @Test
  void aFasterReleaseShowsItsGainAndWhatItHasSaved() throws IOException {
    String command = release("original");
    lab.ok("install", "t");
    assertThat(lab.ok("worker", "--once").err()).contains("Release 1 of t takes 0.");
    assertThat(lab.status("t").at("/cpu/savedSeconds").asDouble()).isZero();
    Lab.await(
        "a saving is counted",
        () ->
            lab.shell(command + ";" + command).ok().status() == 0
                && lab.status("t").at("/cpu/savedSeconds").asDouble() > 0);

    JsonNode cpu = lab.status("t").get("cpu");
    assertThat(cpu.get("faster").asBoolean()).isTrue();
    assertThat(cpu.get("ratio").asDouble())
        .isBetween(cpu.get("low").asDouble(), cpu.get("high").asDouble());
    assertThat(cpu.get("spentSeconds").asDouble()).isPositive();
    assertThat(lab.ok("status", "t").out())
        .contains("of the original's CPU time", "have saved about");
    assertThat(lab.ok("report", "t", "-o", "-").out())
        .contains("rounds of replays", "have saved about");
    assertThat(lab.ok("worker", "--once", "--metrics-file", "m").err()).doesNotContain("takes");
    assertThat(lab.file("m"))
        .content()
        .contains(
            "wellworn_cpu_time_ratio{bound=\"high\",program=\"t\"} 0.",
            "wellworn_saved_cpu_seconds_total{",
            "wellworn_spent_cpu_seconds_total{");
  }

  @Test
  void aSlowerReleaseIsRolledBackAndNotMadeAgain() throws IOException {
    release("release");
    assertThat(lab.ok("worker", "--once").err())
        .contains("measurably slower, and was rolled back to 0");
    assertThat(lab.ok("worker", "--once").err()).doesNotContain("Released");
    assertThat(lab.status("t").get("release").asInt()).isZero();
  }
}
