package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.release.Registration;
import org.wellworn.release.Target;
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
    Target target = workshop().target(name);
    Optional<Path> saved = Registration.remove(target);
    terminal.say(
        "Removed %s%s.%s",
        name,
        target.peers().isPresent()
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
