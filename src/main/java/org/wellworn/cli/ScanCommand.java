package org.wellworn.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.wellworn.collect.CpuWatch;
import org.wellworn.program.Scratch;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;
import org.wellworn.tune.Prospect;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "scan",
    customSynopsis = "wellworn scan [--seconds T] [--json] [-- COMMAND...]",
    description =
        "Ranks the files where the machine, or a command, spends its CPU time, and says which are worth tuning.")
final class ScanCommand extends BaseCommand {
  private static final double MOST_SECONDS = 3600;

  @Option(
      names = "--seconds",
      paramLabel = "T",
      description =
          "How long to watch the machine; by default, 10. A command is watched until it ends.")
  private double seconds = 10;

  @Option(names = "--json", description = "Print an object, after any output of the command.")
  private boolean json;

  @Parameters(
      paramLabel = "COMMAND",
      description = "After --, a command to run once and watch. Its exit status is kept.")
  private List<String> command = new ArrayList<>();

  private int status;

  @Override
  int status() {
    return status;
  }

  @Override
  void act() throws IOException {
    if (!(seconds > 0 && seconds <= MOST_SECONDS)) {
      throw new Problem(
          "--seconds must be above 0 and at most 3600", "Give it as: wellworn scan --seconds 30");
    } else if (!command.isEmpty() && !exists(command.get(0))) {
      throw new Problem(
          "the command '" + command.get(0) + "' was not found",
          "Give its path, or put its folder on the PATH.");
    }
    try (Scratch scratch = new Scratch(Files.createTempDirectory("wellworn-scan"))) {
      CpuWatch watch = new CpuWatch(scratch.path());
      CpuWatch.Result result =
          command.isEmpty()
              ? watch.machine(Duration.ofMillis(Math.round(seconds * 1000)))
              : watch.command(command);
      status = result.status();
      List<Prospect> ranked = Prospect.ranked(result.files());
      if (json) {
        Json.print(out -> write(result, ranked, out));
      } else {
        print(result, ranked);
      }
    }
  }

  private static boolean exists(String program) {
    return program.contains("/")
        ? Files.isExecutable(Path.of(program))
        : Subprocess.find(program).isPresent();
  }

  /** The command that tunes a file. */
  private String advice(Prospect prospect) {
    String name =
        String.valueOf(
            (command.isEmpty() ? prospect.use().file() : Path.of(command.get(0))).getFileName());
    return "wellworn tune %s -- %s"
        .formatted(
            name.replaceAll("^\\W+|[^\\w.+-]", "_"),
            command.isEmpty() ? "COMMAND" : Subprocess.quoted(command));
  }

  private void write(CpuWatch.Result result, List<Prospect> ranked, JsonGenerator out)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("method", result.usedPerf() ? "perf" : "proc");
    out.writeArrayFieldStart("files");
    for (Prospect each : ranked) {
      out.writeStartObject();
      out.writeStringField("path", each.use().file().toString());
      out.writeNumberField("share", each.share());
      out.writeNumberField("seconds", each.use().seconds());
      out.writeBooleanField("worthTuning", each.isWorthTuning());
      out.writeStringField("reason", each.reason());
      if (each.isWorthTuning()) {
        out.writeStringField("command", advice(each));
      }
      out.writeEndObject();
    }
    out.writeEndArray();
    out.writeEndObject();
  }

  private void print(CpuWatch.Result result, List<Prospect> ranked) {
    if (!result.usedPerf()) {
      terminal.say(
          "perf cannot sample here, so the time in a library is charged to the executable that uses it.");
    }
    if (ranked.isEmpty()) {
      terminal.say(
          "No CPU time was seen. Scan while the work is under way, or give a command that does it.");
      return;
    }
    System.out.printf("%5s  %7s  %-5s  %s%n", "SHARE", "SECONDS", "TUNE?", "FILE");
    for (Prospect each : ranked) {
      System.out.printf(
          Locale.ROOT,
          "%4.0f%%  %7.2f  %-5s  %s: %s%n",
          100 * each.share(),
          each.use().seconds(),
          each.isWorthTuning() ? "yes" : "no",
          each.use().file(),
          each.reason());
    }
    Optional<Prospect> best = ranked.stream().filter(Prospect::isWorthTuning).findFirst();
    if (best.isEmpty()) {
      terminal.say("Nothing here is worth tuning.");
    } else {
      terminal.say(
          "Next: %s%s",
          advice(best.get()),
          command.isEmpty() ? ", where COMMAND does that program's usual work." : "");
    }
  }
}
