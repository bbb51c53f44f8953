package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.app.Services;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    description = "Uninstalls a program, and deletes its history, inputs and releases.")
final class RemoveCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Override
  void act() throws IOException {
    Services services = workspace().program(name);
    Optional<Path> saved = services.registration().remove();
    terminal.say(
        "Removed %s%s.%s",
        name,
        services.workspace().isFleet()
            ? " from this host; the fleet keeps its history until 'wellworn fleet forget "
                + name
                + "'"
            : "",
        saved
            .map(
                path ->
                    " Its original is no longer at its path, so a copy is kept at " + path + ".")
            .orElse(""));
  }
}
