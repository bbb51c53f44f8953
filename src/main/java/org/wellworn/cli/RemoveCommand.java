package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.release.Registration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    description = "Uninstalls a program, and deletes its history, inputs and releases.")
final class RemoveCommand extends Action {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Override
  void act() throws IOException {
    Optional<Path> saved = Registration.remove(workshop().target(name));
    terminal.say(
        "Removed %s.%s",
        name,
        saved
            .map(
                path ->
                    " Its original is no longer at its path, so a copy is kept at " + path + ".")
            .orElse(""));
  }
}
