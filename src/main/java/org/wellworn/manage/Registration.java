package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.bolt.InputCheck;
import org.wellworn.collect.Instrumenter;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.PlanWriter;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.History;
import org.wellworn.store.Program;
import org.wellworn.store.Tables;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Starts and ends a program's history. */
public record Registration(
    History history, Deployment deployment, Instrumenter instrumenter, PlanWriter plans) {
  /**
   * Starts a history and keeps the original's bytes. Adding the same bytes under the same name
   * again keeps the history, and puts back any files that were lost.
   */
  public Location add(Path binary, Map<Setting, String> settings) throws IOException {
    ProgramFolder folder = plans.folder();
    Optional<InstalledPath> installed =
        folder.findLocation().map(at -> new InstalledPath(folder, at));
    Optional<Program> row = history.find();
    boolean takenOver =
        installed.isPresent()
            && row.isPresent()
            && installed.get().location().isAt(binary)
            && installed.get().state(row.get().build()) == InstalledPath.State.INSTALLED;
    Path file =
        !takenOver
            ? binary
            : Files.exists(installed.get().original())
                ? installed.get().original()
                : folder.originalLink();
    InputCheck.inspect(file);
    settings.forEach(Setting::checked);
    return folder.locked(Lock.BUILD, plans.progress(), () -> add(binary, file, settings));
  }

  private Location add(Path binary, Path file, Map<Setting, String> settings) throws IOException {
    ProgramFolder folder = plans.folder();
    String build = Sha256.of(file);
    Optional<Program> known = history.find();
    known.ifPresent(program -> requireBuild(program, build, binary));
    deployment.admit(build);
    if (known.isEmpty()) {
      if (folder.findLocation().filter(Location::isInstalled).isPresent()) {
        throw new Problem(
            "an earlier '" + folder.name() + "' is still installed",
            "Run 'wellworn uninstall " + folder.name() + "' first.");
      }
      Disk.delete(folder.root());
    }
    keep(file, build);
    for (Map.Entry<Setting, String> setting : settings.entrySet()) {
      Settings.change(folder.settingsFile(), setting.getKey(), Optional.of(setting.getValue()));
    }
    folder.settings();
    if (known.isEmpty()) {
      history.store().change(tables -> addRow(tables, build, binary));
    }
    deployment.adopt(build);
    plans.sync();
    deployment.follow();
    instrumenter.prepare();
    return folder.location();
  }

  /** Another host of a fleet may be adding the program at the same time. */
  private void addRow(Tables tables, String build, Path binary) {
    tables
        .find(history.name())
        .ifPresentOrElse(
            row -> requireBuild(row, build, binary), () -> tables.add(history.name(), build));
  }

  private static void requireBuild(Program program, String build, Path binary) {
    if (!program.build().equals(build)) {
      throw new Problem(
          "'" + program.name() + "' is already the name of another binary",
          "Run 'wellworn update %s %s' to carry its history over, or choose another name."
              .formatted(program.name(), binary));
    }
  }

  /** Copies a build into the store, and notes where it lies unless it is installed elsewhere. */
  private void keep(Path binary, String build) throws IOException {
    Optional<Location> before = plans.folder().findLocation();
    try (Scratch scratch = plans.folder().scratch()) {
      BuildPlacement placement = new BuildPlacement(plans, deployment, scratch, binary, build);
      if (before.isEmpty()) {
        placement.start();
      } else if (before.get().isInstalled()) {
        StoredBinaries.place(before.get(), placement.copy(), plans.folder().build(build));
      } else {
        placement.undisturbed(
            () -> placement.replace(before.get(), placement.location(), () -> {}));
      }
    }
  }

  /**
   * Uninstalls a program and deletes its history, unless a fleet shares that.
   *
   * @return where its original was put, if the store's copy was the only one left
   */
  public Optional<Path> remove() throws IOException {
    ProgramFolder folder = plans.folder();
    Progress progress = plans.progress();
    return folder.locked(
        Lock.BUILD,
        progress,
        () -> {
          Optional<Location> location = folder.findLocation();
          if (location.filter(Location::isInstalled).isPresent()) {
            Installer.uninstall(folder, progress);
          }
          instrumenter.binaries().rescueAll();
          Optional<Path> saved =
              location.isPresent() ? saveLastCopy(location.get()) : Optional.empty();
          folder.locked(
              Lock.FOLD, progress, () -> folder.locked(Lock.SERVE, progress, this::delete));
          return saved;
        });
  }

  private boolean delete() throws IOException {
    // The plan goes first, so that nothing new is started from the folder.
    Files.deleteIfExists(plans.folder().program().execPlan());
    Files.deleteIfExists(plans.folder().plan());
    Files.deleteIfExists(plans.folder().originalLink());
    deployment.leave();
    Disk.delete(plans.folder().root());
    if (deployment.files().isEmpty()) {
      Disk.delete(plans.folder().program().root());
    } else {
      plans.syncExecPlan();
    }
    history.store().shrink();
    return true;
  }

  private Optional<Path> saveLastCopy(Location location) throws IOException {
    String build = deployment.current().build();
    Path stored = location.below(plans.folder().build(build));
    if (!Files.isRegularFile(stored)
        || (Files.isRegularFile(location.path()) && Sha256.of(location.path()).equals(build))) {
      return Optional.empty();
    }
    Path removed = Disk.folder(plans.folder().home().removed());
    Path saved = removed.resolve(history.name() + "-" + build.substring(0, 12));
    Disk.copy(stored, saved, Disk.PRIVATE_EXECUTABLE);
    return Optional.of(saved);
  }
}
