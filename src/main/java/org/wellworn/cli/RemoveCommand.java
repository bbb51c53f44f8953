package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.program.ProgramFolder;
import org.wellworn.support.Disk;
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
    Workspace workspace = workspace();
    ProgramFolder folder = new ProgramFolder(workspace.home(), name);
    if (workspace.find(name).isEmpty()
        && folder.findLocation().isEmpty()
        && Files.exists(folder.execPlan())) {
      // Tune found no file worth adding.
      Disk.delete(folder.root());
      terminal.say("Removed %s.", name);
      return;
    }
    List<Services> files = new ArrayList<>(workspace.files(name));
    // The program's own folder goes last, since its other files read their settings there.
    files.sort(Comparator.comparing(Services::name).reversed());
    StringBuilder kept = new StringBuilder();
    for (Services file : files) {
      file.registration()
          .remove()
          .ifPresent(
              path ->
                  kept.append(
                      " Its original is no longer at its path, so a copy is kept at "
                          + path
                          + "."));
    }
    String where =
        workspace.isFleet()
            ? " from this host; the fleet keeps its history until 'wellworn fleet forget "
                + name
                + "'"
            : "";
    terminal.say("Removed %s%s.%s", name, where, kept);
  }
}
