package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.manage.Installer;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "uninstall",
    description = "Puts the original back at its path, byte for byte. The history stays.")
final class UninstallCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", arity = "0..1", description = "The program.")
  private @Nullable String name;

  @Option(names = "--all", description = "Uninstall every program of the store.")
  private boolean all;

  @Override
  void act() throws IOException {
    if (all == (name != null)) {
      throw new Problem(
          "uninstall takes either a name or --all", "'wellworn status' lists the names.");
    }
    Home home = Home.locate();
    if (name != null) {
      boolean was = false;
      for (ProgramFolder file : new ProgramFolder(home, name).files()) {
        was |= Installer.uninstall(file, terminal);
      }
      terminal.say("%s %s.", name, was ? "is uninstalled" : "was not installed");
      return;
    }
    List<String> failed = new ArrayList<>();
    for (Path each : Disk.list(home.root().resolve("programs"))) {
      ProgramFolder file = new ProgramFolder(home, String.valueOf(each.getFileName()));
      try {
        if (file.findLocation().isPresent() && Installer.uninstall(file, terminal)) {
          terminal.say("%s is uninstalled.", file.name());
        }
      } catch (IOException | Problem failure) {
        terminal.note(file.name() + ": " + Problem.from(failure).explanation());
        failed.add(file.name());
      }
    }
    if (!failed.isEmpty()) {
      throw new Problem(
          String.join(", ", failed) + " could not be uninstalled",
          "Fix the cause given above, and try again.");
    }
  }
}
