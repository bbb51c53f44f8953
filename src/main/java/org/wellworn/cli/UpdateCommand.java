package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.wellworn.app.Services;
import org.wellworn.manage.Updater;
import org.wellworn.match.MatchShares;
import org.wellworn.match.MatchShares.Share;
import org.wellworn.program.Location;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "update", description = "Carries a program's history over to a new build.")
final class UpdateCommand extends BaseCommand {
  /** Below this share of executions, new runs are worth waiting for. */
  private static final double LOW = 0.7;

  @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
  private String name;

  @Parameters(
      index = "1",
      paramLabel = "BINARY",
      description = "The new build, at the old path or another.")
  private Path binary;

  @Option(names = "--force", description = "Go on even if it looks like another program.")
  private boolean force;

  @Override
  void act() throws IOException {
    Updater.Outcome outcome = file().updater().update(binary, force);
    if (outcome.shares().isEmpty()) {
      terminal.say(
          address().isPresent()
              ? "%s is this build on this host (%s); the fleet's history and releases stay."
              : "%s is already this build (%s); its history and releases stay.",
          name,
          outcome.path());
      return;
    }
    MatchShares shares = outcome.shares().get();
    if (shares.blocks().all() == 0) {
      terminal.say("Updated %s (%s), which has no history to carry over.", name, outcome.path());
      return;
    }
    terminal.say(
        "Of the code that ran, %.0f of %.0f functions (%.1f%%) and %.0f of %.0f blocks (%.1f%%) matched: %.1f%% by execution count.",
        shares.functions().matched(),
        shares.functions().all(),
        percent(shares.functions()),
        shares.blocks().matched(),
        shares.blocks().all(),
        percent(shares.blocks()),
        percent(shares.executions()));
    if (shares.executions().ratio() < LOW) {
      terminal.say("Warning: that share is low, so record some runs before you optimize.");
    }
    terminal.say(
        "Updated %s (%s); the new build runs unchanged for now. Next: wellworn optimize %s",
        name, outcome.path(), name);
  }

  /** Of a program's several files, the one at the binary's path, or else with its file name. */
  private Services file() throws IOException {
    List<Services> files = syncedFiles(name);
    List<Services> namesakes = new ArrayList<>();
    for (Services file : files) {
      Location location = file.folder().location();
      if (location.isAt(binary)) {
        return file;
      } else if (Objects.equals(location.path().getFileName(), binary.getFileName())) {
        namesakes.add(file);
      }
    }
    Services chosen =
        namesakes.size() == 1 ? namesakes.get(0) : files.get(0).workspace().program(name);
    if (namesakes.size() != 1) {
      requireOneFile(chosen, name);
    }
    return chosen;
  }

  /** Rounded down, so that 100% means all. */
  private static double percent(Share share) {
    return Math.floor(1000 * share.ratio()) / 10;
  }
}
