package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.program.DebianPackage;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.serve.InstalledPath;
import org.wellworn.settings.Setting;
import org.wellworn.support.Progress;

/** Follows what a package manager, or a build, has done to an installed program's path. */
public record Reinstaller(Updater updater, ProgramFolder folder, Progress progress) {
  /** What is to be done. */
  public sealed interface Need {}

  /** Nothing, as long as the path stays as it is. */
  public record Nothing() implements Need {}

  /** Nothing yet, since dpkg is at work. */
  public record Later() implements Need {}

  /** The package is gone, and so should our files be. */
  record Removed() implements Need {}

  record NewBuild(Path file) implements Need {}

  /** Looks at the path, and asks dpkg if that is no longer ours. */
  public Need need() throws IOException {
    Location location = folder.location();
    if (location.install().isPending() && Files.isRegularFile(location.path())) {
      return new NewBuild(location.path()); // An update was cut short.
    } else if (!location.isInstalled() || new InstalledPath(folder, location).isOurs()) {
      return new Nothing();
    }
    String wanted = folder.settings().text(Setting.REINSTALL);
    Optional<DebianPackage> old = DebianPackage.of(folder);
    if (old.isPresent() && old.get().isChanging()) {
      return new Later();
    }
    Path file = successor(location).orElse(null);
    if (file == null) {
      return old.isPresent() && DebianPackage.owning(location.path()).isEmpty()
          ? new Removed()
          : new Nothing();
    }
    Optional<DebianPackage> owner = DebianPackage.owning(file);
    if (owner.isPresent() && owner.get().isChanging()) {
      return new Later();
    }
    boolean isWanted =
        wanted.equals("always")
            || (wanted.equals("packaged") && owner.isPresent() && owner.get().shipped(file));
    return isWanted ? new NewBuild(file) : new Nothing();
  }

  /** A library's file has its version in its name, so after an upgrade only a link leads to it. */
  private static Optional<Path> successor(Location location) throws IOException {
    for (Path each :
        List.of(
            location.path(),
            location.path().resolveSibling(location.soname()),
            Path.of(location.argv0()))) {
      if (Files.isRegularFile(each)) {
        return Optional.of(each.toRealPath());
      }
    }
    return Optional.empty();
  }

  /** Does what is needed, and says whether that was anything. */
  public boolean follow() throws IOException {
    Need need = need();
    if (need instanceof NewBuild build) {
      if (updater.update(build.file, true).shares().isPresent()) {
        progress.note(
            "%s has changed, and the history of %s was carried over to the new build."
                .formatted(build.file, folder.name()));
      }
      return true;
    } else if (need instanceof Removed) {
      Installer.uninstall(folder, Progress.SILENT);
      progress.note(
          "The package of %s was removed, so it is no longer installed. 'wellworn remove %1$s' deletes its history."
              .formatted(folder.name()));
      return true;
    }
    return false;
  }
}
