package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.TuneRun;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;
import org.wellworn.tune.Tuner;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "tune",
    customSynopsis = "wellworn tune NAME -- COMMAND...",
    description =
        "Runs a command once, as it is. Then it finds the files where the command spent its time, releases faster copies of them, and measures the gain.")
final class TuneCommand extends BaseCommand {
  @Parameters(
      index = "0",
      paramLabel = "NAME",
      description = "What to call the program. Another call with this name adds another run.")
  private String name;

  @Parameters(
      index = "1..*",
      paramLabel = "COMMAND",
      description =
          "After --, any command, such as a build or a script that starts, loads and stops a server.")
  private List<String> command = new ArrayList<>();

  /** The native tool runs the command, and then comes here with what it recorded. */
  @Option(names = "--recorded", hidden = true)
  private @Nullable Path recorded;

  @Override
  void act() throws IOException {
    Home.requireProgramName(name);
    if (recorded == null) {
      Home.locate();
      throw new Problem(
          command.isEmpty() ? "tune needs a command to run" : "the command must follow --",
          "Give it as: wellworn tune " + name + " -- COMMAND ARGS");
    }
    try {
      TuneRun run = TuneRun.read(recorded);
      Tuner.Result result = new Tuner(workspace(), name).tune(run);
      if (result instanceof Tuner.Measured measured) {
        print(measured, Subprocess.quoted(run.command().arguments()));
      } else if (result instanceof Tuner.NothingToGain nothing) {
        terminal.say("There is nothing to gain: %s.", nothing.reason());
      } else {
        terminal.say(
            "The run is in the fleet's history. This host cannot publish; 'wellworn fleet sync' fetches the release that another makes.");
      }
    } finally {
      if (recorded.toAbsolutePath().normalize().startsWith(Home.locate().tuning())) {
        Disk.delete(recorded);
      }
      deleteAbandoned();
    }
  }

  /** A call that was killed leaves its recording, with the command's environment and input. */
  private static void deleteAbandoned() throws IOException {
    long yesterday = Instant.now().minus(Duration.ofDays(1)).toEpochMilli();
    for (Path folder : Disk.list(Home.locate().tuning())) {
      Recording command = new Recording(folder.resolve("command"));
      if (folder.toFile().lastModified() < yesterday
          && (!Files.exists(command.lock())
              || FileMutex.attempt(command.lock(), Duration.ZERO, () -> true).isPresent())) {
        Disk.delete(folder);
      }
    }
  }

  private void print(Tuner.Measured measured, String line) {
    String release = "Release " + measured.release() + " of " + name;
    TimeComparison time = measured.time().orElse(null);
    if (!measured.isNew()) {
      terminal.say("No new release was made, so %s stays.", release.replace("Release", "release"));
    }
    if (time == null) {
      terminal.say("%s was not timed.", release);
    } else {
      terminal.say(
          "%s takes %.3f of the original's CPU time (95%% interval %.3f to %.3f), in %d paired replays of this run. A copy of the original takes %s.",
          release,
          time.time().ratio(),
          time.time().low(),
          time.time().high(),
          time.time().pairs(),
          time.control());
      if (time.verdict() == TimeComparison.Verdict.INSIDE_THE_NOISE) {
        terminal.say(
            "That difference is within the noise. A longer run, a quieter machine or more timing-seconds would show more.");
      }
    }
    if (measured.withdrawn()) {
      terminal.say(
          "There is nothing to gain: the release is measurably slower, and was rolled back.");
    } else {
      terminal.say("Next: wellworn exec %s -- %s", name, line);
    }
  }
}
