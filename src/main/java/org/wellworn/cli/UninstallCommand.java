package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.release.Installer;
import org.wellworn.store.Home;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "uninstall",
    description = "Puts the original back at its path, byte for byte. The history stays.")
final class UninstallCommand extends Action {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Override
  void act() throws IOException {
    Optional<Path> path = Installer.uninstall(Home.locate(), name, terminal);
    terminal.say("%s %s.", name, path.isPresent() ? "is uninstalled" : "was not installed");
  }
}
