package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.Elf;
import org.wellworn.store.Program;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Facts;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/** Starting and ending a program's history. */
public final class Registration {
  /** Above this much code, instrumenting takes minutes, so it waits until a run needs it. */
  private static final long EAGER_CODE_BYTES = 20 << 20;

  private Registration() {}

  /**
   * Starts a history and keeps the original's bytes. Adding the same bytes under the same name
   * again keeps the history, and puts back any files that were lost.
   */
  public static Target add(
      Workshop workshop, String name, Path binary, Map<Setting, String> settings)
      throws IOException {
    Target target = new Target(workshop, name);
    ProgramFolder folder = target.folder();
    Optional<Site> site = Facts.read(folder.site()).map(Site::new).filter(Site::isInstalled);
    Optional<Program> installed = workshop.store().read(tables -> tables.find(name));
    boolean takenOver =
        site.isPresent()
            && installed.isPresent()
            && isOwnPath(site.get(), binary)
            && Installer.state(site.get(), installed.get().build()) == Installer.State.INSTALLED;
    Path file = takenOver ? new Sidecars(site.get().path()).file(Sidecars.ORIGINAL) : binary;
    Elf elf = InputCheck.inspect(file);
    settings.forEach(Setting::checked);
    return target.locked(
        Target.Lock.BUILD,
        () -> {
          String build = Sha256.of(file);
          Optional<Program> known = workshop.store().read(tables -> tables.find(name));
          known.ifPresent(program -> requireBuild(program, build, binary));
          if (target.peers().isPresent()) {
            target.peers().get().admit(target, build);
          }
          if (known.isEmpty()) {
            clearLeftovers(target);
          }
          keep(target, file, build);
          for (Map.Entry<Setting, String> setting : settings.entrySet()) {
            Settings.change(folder.settings(), setting.getKey(), Optional.of(setting.getValue()));
          }
          target.settings();
          if (known.isEmpty()) {
            // Another host of a fleet may be adding it at the same time.
            workshop
                .store()
                .change(
                    tables ->
                        tables
                            .find(name)
                            .ifPresentOrElse(
                                program -> requireBuild(program, build, binary),
                                () -> tables.add(name, build)));
          }
          if (target.peers().isPresent()) {
            target.peers().get().settle(target, build);
          }
          Serving.sync(target);
          target.follow();
          prepareTwin(target, elf);
          return target;
        });
  }

  private static void requireBuild(Program program, String build, Path binary) {
    if (!program.build().equals(build)) {
      throw new Problem(
          "'" + program.name() + "' is already the name of another binary",
          "Run 'wellworn update %s %s' to carry its history over, or choose another name."
              .formatted(program.name(), binary));
    }
  }

  private static void clearLeftovers(Target target) throws IOException {
    if (target.peers().isEmpty() && Files.exists(target.folder().holding())) {
      throw new Problem(
          "'" + target.name() + "' belongs to a fleet",
          "Set WELLWORN_STORE to the fleet's store, or choose another name.");
    }
    if (Facts.read(target.folder().site()).map(Site::new).filter(Site::isInstalled).isPresent()) {
      throw new Problem(
          "an earlier '" + target.name() + "' is still installed",
          "Run 'wellworn uninstall " + target.name() + "' first.");
    }
    Disk.delete(target.folder().root());
  }

  /** Whether a path that the user gave leads to the program's own. */
  static boolean isOwnPath(Site site, Path given) throws IOException {
    return Files.exists(given) && given.toRealPath().equals(site.path());
  }

  /** Does some work while no twin is being made and no run is being folded. */
  static Site underLocks(Target target, FileMutex.Work<Site> work) throws IOException {
    return target.locked(Target.Lock.TWIN, () -> target.locked(Target.Lock.FOLD, work));
  }

  /** Copies a build into the store, and notes where it lies unless it is installed elsewhere. */
  private static void keep(Target target, Path binary, String build) throws IOException {
    Optional<Site> before =
        Facts.read(target.folder().site()).map(Site::new).filter(site -> site.path().isAbsolute());
    try (Scratch scratch = target.scratch()) {
      Placement placement = new Placement(target, scratch, binary, build);
      if (before.isEmpty()) {
        placement.start();
      } else if (before.get().isInstalled()) {
        Copies.place(before.get(), placement.copy(), target.folder().build(build));
      } else {
        underLocks(target, () -> placement.replace(before.get(), placement.site(), tables -> {}));
      }
    }
  }

  /** A program without a twin still runs and can import profiles, so this failing is not fatal. */
  static void prepareTwin(Target target, Elf elf) throws IOException {
    if (elf.section(".text").orElseThrow().size() > EAGER_CODE_BYTES) {
      target
          .progress()
          .note(
              "This is a large program. It is instrumented when a run first needs that, which takes some minutes.");
      return;
    }
    try {
      Twin.ensure(target);
    } catch (Problem problem) {
      target
          .progress()
          .note("Runs cannot be recorded yet: " + problem.getMessage() + ". " + problem.mend());
    }
  }

  /**
   * Uninstalls a program and deletes its history, unless a fleet shares that.
   *
   * @return where its original was put, if the store's copy was the only one left
   */
  public static Optional<Path> remove(Target target) throws IOException {
    return target.locked(
        Target.Lock.BUILD,
        () -> {
          Optional<Site> site = Facts.read(target.folder().site()).map(Site::new);
          if (site.filter(Site::isInstalled).isPresent()) {
            Installer.uninstall(target.workshop().home(), target.name(), target.progress());
          }
          Optional<Path> saved =
              site.isPresent() ? saveLastCopy(target, site.get()) : Optional.empty();
          return target.locked(
              Target.Lock.FOLD,
              () ->
                  target.locked(
                      Target.Lock.SERVE,
                      () -> {
                        // The plan goes first, so that nothing new is started from the folder.
                        Files.deleteIfExists(target.folder().plan());
                        Files.deleteIfExists(target.folder().originalLink());
                        if (target.peers().isPresent()) {
                          target.peers().get().leave(target);
                        } else {
                          target.store().change(tables -> tables.remove(target.name()));
                        }
                        Disk.delete(target.folder().root());
                        target.store().shrink();
                        return saved;
                      }));
        });
  }

  private static Optional<Path> saveLastCopy(Target target, Site site) throws IOException {
    String build = target.program().build();
    Path stored = site.below(target.folder().build(build));
    if (!Files.isRegularFile(stored)
        || (Files.isRegularFile(site.path()) && Sha256.of(site.path()).equals(build))) {
      return Optional.empty();
    }
    Path saved =
        Disk.folder(target.workshop().home().removed())
            .resolve(target.name() + "-" + build.substring(0, 12));
    Disk.copy(stored, saved, Disk.PRIVATE_EXECUTABLE);
    return Optional.of(saved);
  }
}
