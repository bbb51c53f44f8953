package org.wellworn.cli;

import java.io.IOException;
import org.wellworn.manage.Installer;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Home;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "uninstall",
    description = "Puts the original back at its path, byte for byte. The history stays.")
final class UninstallCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Override
  void act() throws IOException {
    boolean was = false;
    for (ProgramFolder file : new ProgramFolder(Home.locate(), name).files()) {
      was |= Installer.uninstall(file, terminal);
    }
    terminal.say("%s %s.", name, was ? "is uninstalled" : "was not installed");
  }
}
