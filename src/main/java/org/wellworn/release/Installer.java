package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.wellworn.serve.Launcher;
import org.wellworn.serve.Plan;
import org.wellworn.store.Home;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Facts;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Takes a program's path over, and gives it back. An executable's path gets the launcher. A shared
 * library's gets the release itself. At every moment a working program is at the path, and a file
 * that somebody else put there is never replaced.
 */
public final class Installer {
  private static final int SETUID_OR_SETGID = 06000;

  /** In the sidecar folder: the identity of each library file that we have put at the path. */
  private static final String PLACED = "placed";

  private Installer() {}

  /** What stands at a program's path. */
  public enum State {
    /** The build that was added. */
    ORIGINAL,
    /** The launcher, or for a library, a release. */
    INSTALLED,
    /** Another file, from a rebuild or a package upgrade. */
    REPLACED,
    /** Nothing. */
    MISSING
  }

  /** Looks at the program's path. */
  public static State state(Site site, String build) throws IOException {
    if (!Files.isRegularFile(site.path())) {
      return State.MISSING;
    } else if (site.isInstalled() && isOurs(site)) {
      return State.INSTALLED;
    }
    return Site.identity(site.path()).equals(site.addedIdentity())
            || Sha256.of(site.path()).equals(build)
        ? State.ORIGINAL
        : State.REPLACED;
  }

  private static boolean isOurs(Site site) throws IOException {
    return site.isLibrary() ? !placedRelease(site).isEmpty() : Launcher.standsAt(site.path());
  }

  private static Facts placed(Site site) throws IOException {
    return Facts.read(new Sidecars(site.path()).folder().resolve(PLACED))
        .orElse(new Facts(Map.of()));
  }

  private static String placedRelease(Site site) throws IOException {
    return Files.isRegularFile(site.path()) ? placed(site).text(Site.identity(site.path())) : "";
  }

  /** Installs a program, or changes the share of its runs that are sampled. */
  public static void install(Target target, OptionalDouble rate) throws IOException {
    requireInstallable(target);
    Twin.ensure(target);
    target.locked(
        Target.Lock.SERVE,
        () -> {
          boolean fresh = requireInstallable(target) == State.ORIGINAL;
          target.site().installed(rate).facts().write(target.folder().site());
          if (fresh) {
            takeOver(Serving.Served.of(target));
          } else if (!target.site().isLibrary()) {
            // The launcher may be from an earlier Wellworn.
            putLauncher(Serving.Served.of(target), Site.identity(target.site().path()));
          }
          return Serving.syncLocked(target);
        });
  }

  private static State requireInstallable(Target target) throws IOException {
    Site site = target.site();
    if (site.isBorrowed()) {
      throw target.notAddedHere();
    }
    Path path = site.path();
    State state = state(site, target.program().build());
    if (state == State.MISSING) {
      throw new Problem(
          path + " is gone", "Put the program back; a copy of it is at " + target.original() + ".");
    } else if (state == State.REPLACED && Launcher.standsAt(path)) {
      throw new Problem(
          path + " is already installed, under another name or from another store",
          "Uninstall it there first.");
    } else if (state == State.REPLACED) {
      throw new Problem(
          path + " has been replaced since it was added",
          "Run 'wellworn update " + target.name() + " " + path + "' first.");
    } else if ((Disk.mode(path) & SETUID_OR_SETGID) != 0
        || Subprocess.capture(
                Installation.nativeTool().toString(), "has-capabilities", path.toString())
            .succeeded()) {
      throw new Problem(
          path
              + " is setuid, setgid or has file capabilities, and a launcher must not hold privileges",
          "Leave it as it is, or install a copy without them.");
    } else if (!Files.isWritable(Disk.parent(path))) {
      throw new Problem(
          "you may not write to " + Disk.parent(path),
          "Add and install the program as that folder's owner.");
    }
    return state;
  }

  private static void takeOver(Serving.Served served) throws IOException {
    Site site = served.site();
    Sidecars sidecars = new Sidecars(site.path());
    sidecars.create();
    sidecars.delete();
    sidecars.create();
    // A second name for the very file, so that uninstalling brings back all that belongs to it.
    Path original = Files.createLink(sidecars.file(Sidecars.ORIGINAL), site.path());
    if (!Sha256.of(original).equals(served.program().build())) {
      throw replaced(site);
    }
    if (site.isLibrary()) {
      placed(site).with(Site.identity(original), 0).write(sidecars.folder().resolve(PLACED));
    } else {
      sidecars.link(Sidecars.ORIGINAL);
      writePlan(served, sidecars);
      putLauncher(served, Site.identity(original));
    }
  }

  private static void putLauncher(Serving.Served served, String expected) throws IOException {
    Site site = served.site();
    byte[] launcher = Launcher.stamped(Sidecars.user(), site.path(), served.original());
    swapIn(site, expected, draft -> Files.write(draft, launcher), draft -> {});
  }

  /** Brings the files of an installed program up to date, if its path is still ours. */
  static void refresh(Serving.Served served) throws IOException {
    Site site = served.site();
    if (!isOurs(site)) {
      return;
    }
    Sidecars sidecars = new Sidecars(site.path());
    String release = Integer.toString(served.program().release());
    if (!site.isLibrary()) {
      sidecars.create();
      if (!Files.exists(sidecars.file(Sidecars.ORIGINAL))) {
        sidecars.place(Sidecars.ORIGINAL, served.original());
      }
      writePlan(served, sidecars);
    } else if (!placedRelease(site).equals(release)) {
      swapIn(
          site,
          Site.identity(site.path()),
          draft -> Disk.fill(served.executables().get(0), draft),
          draft ->
              placed(site)
                  .with(Site.identity(draft), release)
                  .write(sidecars.folder().resolve(PLACED)));
    }
  }

  private static void writePlan(Serving.Served served, Sidecars sidecars) throws IOException {
    Plan plan = served.plan();
    Set<String> labels = new HashSet<>();
    int release = served.program().release();
    for (int variant = 0; variant < served.executables().size(); variant++) {
      Path executable = served.executables().get(variant);
      String label = variant == 0 ? Integer.toString(release) : release + "-" + variant;
      labels.add(label);
      Files.deleteIfExists(sidecars.folder().resolve(label).resolve(".superseded"));
      boolean placeable = release > 0 && Files.isRegularFile(executable);
      plan.putExecutable(
          "serve-" + variant,
          placeable ? sidecars.place(label, executable) : sidecars.link(Sidecars.ORIGINAL));
    }
    if (served.twin().isPresent()
        && served.recordsInPlace()
        && TwinGuard.allows(served.target(), served.twin().get())) {
      String label = "twin-" + served.twin().get().id().substring(0, 8);
      labels.add(label);
      plan.putExecutable("in-place", sidecars.place(label, served.twin().get().executable()));
    }
    Path recorder = sidecars.folder().resolve("recorder");
    Disk.write(recorder, Disk.PRIVATE_EXECUTABLE, Files.readAllBytes(Installation.nativeTool()));
    plan.putExecutable("recorder", recorder).write(sidecars.plan(), Sidecars.PUBLIC);
    sidecars.retireAllBut(labels);
  }

  /** Puts a new file, with the old one's owner, mode and time, at the path. */
  private static void swapIn(Site site, String expected, Disk.Filler filler, Disk.Filler whenReady)
      throws IOException {
    Path path = site.path();
    Path draft = Disk.draft(new Sidecars(path).file("new"));
    try {
      filler.fill(draft);
      for (String attribute : List.of("unix:uid", "unix:gid", "unix:mode", "lastModifiedTime")) {
        Files.setAttribute(draft, attribute, Files.getAttribute(path, attribute));
      }
      Disk.flush(draft);
      whenReady.fill(draft);
      exchange(site, draft, expected);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Swaps a file with the one at the path, and swaps back if that was not the expected one. */
  private static void exchange(Site site, Path file, String expected) throws IOException {
    String[] command = {
      Installation.nativeTool().toString(), "exchange", file.toString(), site.path().toString()
    };
    if (!Site.identity(site.path()).equals(expected)) {
      throw replaced(site);
    }
    if (!Subprocess.capture(command).succeeded()) {
      // Some file systems cannot swap, which leaves only the look just taken.
      Disk.move(file, site.path());
    } else if (!Site.identity(file).equals(expected)) {
      Subprocess.capture(command);
      throw replaced(site);
    }
    Disk.flush(Disk.parent(site.path()));
  }

  private static Problem replaced(Site site) {
    return new Problem(
        site.path() + " was replaced just now, and is left as it is",
        "Run 'wellworn update' with the new binary.");
  }

  /**
   * Puts the original back and deletes the sidecars. It needs no database.
   *
   * @return the program's path, or nothing if it was not installed
   */
  public static Optional<Path> uninstall(Home home, String name, Progress progress)
      throws IOException {
    ProgramFolder folder = home.program(name);
    return FileMutex.with(
        home.lock(name, "serve"),
        () -> {
          Site site =
              Facts.read(folder.site())
                  .map(Site::new)
                  .orElseThrow(
                      () ->
                          new Problem(
                              "no program is named '" + name + "'",
                              "'wellworn status' lists the names."));
          if (!site.isInstalled()) {
            return Optional.empty();
          }
          Sidecars sidecars = new Sidecars(site.path());
          Path original = sidecars.file(Sidecars.ORIGINAL);
          if (!isOurs(site)) {
            progress.note(
                site.path() + " no longer holds what Wellworn put there, so it is left as it is.");
          } else if (isIntact(original, folder.originalLink())) {
            // A link to the original, not the sidecar itself, goes in: a launcher may be about to
            // start that.
            Path draft = Disk.draft(sidecars.file("new"));
            Files.delete(draft);
            exchange(site, Files.createLink(draft, original), Site.identity(site.path()));
          } else {
            swapIn(
                site,
                Site.identity(site.path()),
                draft -> Disk.fill(folder.originalLink(), draft),
                draft -> {});
          }
          sidecars.delete();
          site.uninstalled().facts().write(folder.site());
          return Optional.of(site.path());
        });
  }

  private static boolean isIntact(Path sidecar, Path stored) throws IOException {
    return Files.isRegularFile(sidecar)
        && (!Files.exists(stored) || Files.mismatch(sidecar, stored) < 0);
  }
}
