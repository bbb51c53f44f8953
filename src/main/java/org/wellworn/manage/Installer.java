package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalDouble;
import org.wellworn.bolt.ExcludedFiles;
import org.wellworn.collect.Instrumenter;
import org.wellworn.program.DebianPackage;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.InstalledPath.State;
import org.wellworn.serve.PlanWriter;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** Installs a program at its own path, and uninstalls it. */
public record Installer(StoredBinaries binaries, Instrumenter instrumenter, PlanWriter plans) {

  /** Installs a program, or changes how its runs are recorded. */
  public void install(OptionalDouble rate, Location.Server server) throws IOException {
    requireInstallable();
    ProgramFolder folder = binaries.folder();
    if (!folder.location().isLibrary() && server != Location.Server.PERF) {
      instrumenter.ensureForRecorders(server == Location.Server.DUMPS);
    }
    plans.change(
        () -> {
          boolean fresh = requireInstallable() == State.ORIGINAL;
          Location.Install before = folder.location().install();
          if (fresh) {
            DebianPackage.note(folder, folder.location().path());
          }
          Location location =
              folder.save(
                  folder
                      .location()
                      .with(before.active(true).at(rate).as(server, before.displaced())));
          if (fresh) {
            new InstalledPath(folder, location).takeOver(plans.served());
          }
          return location;
        });
  }

  /** Says what is not as it was before the program was installed. */
  public void sayWhatChanges() throws IOException {
    InstallNotes.of(plans.served()).forEach(instrumenter.progress()::note);
  }

  private State requireInstallable() throws IOException {
    String name = binaries.folder().name();
    Location location = binaries.folder().ownLocation();
    Path path = location.path();
    InstalledPath installed = new InstalledPath(binaries.folder(), location);
    State state = installed.state(binaries.current().build());
    if (state == State.MISSING) {
      throw new Problem(
          path + " is gone",
          "Put the program back; a copy of it is at " + binaries.original() + ".");
    } else if (state == State.REPLACED && installed.isStamped()) {
      throw new Problem(
          path + " is already installed, under another name or from another store",
          "Uninstall it there first.");
    } else if (state == State.REPLACED) {
      throw new Problem(
          path + " has been replaced since it was added",
          "Run 'wellworn update " + name + " " + path + "' first.");
    } else if (ExcludedFiles.isPrivileged(path)) {
      throw new Problem(
          path
              + " is setuid, setgid or has file capabilities, and code that Wellworn adds must not hold privileges",
          "Leave it as it is, or install a copy without them.");
    } else if (!Files.isWritable(Disk.parent(path))) {
      throw new Problem(
          "you may not write to " + Disk.parent(path),
          "Add and install the program as that folder's owner.");
    }
    return state;
  }

  /** Puts the original back, and says whether it was installed. This needs no database. */
  public static boolean uninstall(ProgramFolder folder, Progress progress) throws IOException {
    return folder.locked(
        Lock.SERVE,
        progress,
        () -> {
          Location location = folder.findLocation().orElse(null);
          if (location == null) {
            throw new Problem(
                "no program is named '" + folder.name() + "'",
                "'wellworn status' lists the names.");
          } else if (location.isInstalled()) {
            if (!new InstalledPath(folder, location).giveBack(folder.originalLink())) {
              progress.note(
                  location.path()
                      + " no longer holds what Wellworn put there, so it is left as it is.");
            }
            folder.save(location.with(location.install().active(false)));
          }
          return location.isInstalled();
        });
  }
}
