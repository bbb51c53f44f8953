package org.wellworn.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.app.Services;
import org.wellworn.support.Problem;
import picocli.CommandLine.Parameters;

/**
 * A command that the native tool carries out with no JVM. It comes here only when that tool found
 * nothing to start, to have the reason explained.
 */
abstract class ServedCommand extends BaseCommand {
  @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
  private String name;

  @Parameters(
      index = "1..*",
      paramLabel = "ARGS",
      description =
          "After --, the program's arguments. For a shared library, the command that loads it.")
  private List<String> args = new ArrayList<>();

  @Override
  final void act() throws IOException {
    Services services = synced(name);
    if (!services.name().equals(name)) {
      actOnFiles(name, services.files());
      return;
    }
    services.binaries().original();
    if (services.folder().ownLocation().isLibrary() && args.isEmpty()) {
      throw new Problem(
          "'" + name + "' is a shared library",
          "Name the program that loads it: wellworn run " + name + " -- PROGRAM ARGS");
    }
    throw rewritten(name);
  }

  /** Acts on a program that {@code tune} made, which has files but no executable of its own. */
  void actOnFiles(String program, List<Services> files) throws IOException {
    throw new Problem(
        "'" + program + "' is a set of files, with no command of its own",
        "Run any command with its releases: wellworn exec " + program + " -- COMMAND");
  }

  /** The complaint when the native tool found no plan, which has now been written. */
  static Problem rewritten(String name) {
    return new Problem(
        "the files that start '" + name + "' were missing, and have been written again",
        "Give the same command again.");
  }
}
