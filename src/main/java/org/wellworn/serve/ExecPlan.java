package org.wellworn.serve;

import java.io.IOException;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;

/**
 * The plan that {@code exec} reads: for each file of a program, its path, the identity that the
 * file there must still have, and the release to show in its place. It is one file, so a command
 * gets all of a release or none of it.
 */
final class ExecPlan {
  private ExecPlan() {}

  /** Writes the plan of the program that a file belongs to. */
  static void write(ProgramFolder file, Deployment deployment) throws IOException {
    ProgramFolder program = file.program();
    FileMutex.with(
        program.home().lock(program.name(), "files"),
        () -> {
          Plan plan = new Plan();
          for (Program each : deployment.files()) {
            ProgramFolder folder = new ProgramFolder(program.home(), each.name());
            Location location = folder.findLocation().orElse(null);
            if (location != null && !location.isBorrowed()) {
              plan.put("path", location.path()).put("identity", location.identity());
              plan.putExecutable("serve", location.below(folder.release(each.release(), 0)));
            }
          }
          Disk.folder(program.root());
          plan.write(program.execPlan(), Disk.PRIVATE);
          return plan;
        });
  }
}
