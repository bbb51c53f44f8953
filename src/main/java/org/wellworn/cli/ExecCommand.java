package org.wellworn.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.app.Services;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/**
 * The native tool carries this out with no JVM, and comes here only to have a failure explained.
 */
@Command(
    name = "exec",
    customSynopsis = "wellworn exec NAME -- COMMAND...",
    description =
        "Runs any command, and all that it starts, with a program's releases in place of their originals. It needs no root, and changes nothing outside the store.")
final class ExecCommand extends BaseCommand {
  @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
  private String name;

  @Parameters(index = "1..*", paramLabel = "COMMAND", description = "After --, the command.")
  private List<String> command = new ArrayList<>();

  @Override
  void act() throws IOException {
    if (command.isEmpty()) {
      throw new Problem(
          "exec needs a command to run, after --",
          "Give it as: wellworn exec " + name + " -- COMMAND ARGS");
    }
    Services main = synced(name);
    main.folder().ownLocation();
    throw ServedCommand.rewritten(name);
  }
}
