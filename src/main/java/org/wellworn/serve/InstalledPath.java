package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.program.DebianPackage;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Sha256;

/**
 * A program's own path, which {@code install} takes over. A shared library's path gets the release
 * itself, and an executable's gets a {@link HookedCopy} of it, or a {@link Launcher} if each start
 * must choose among several files. At every moment a working program is at the path, and a file
 * that somebody else put there is never replaced.
 */
public record InstalledPath(ProgramFolder folder, Location location) {
  /** The identity of each library file that we have put at the path, with its release. */
  private static final String PLACED = "placed";

  /** What stands at the path. */
  public enum State {
    /** The build that was added. */
    ORIGINAL,
    /** What Wellworn put there. */
    INSTALLED,
    /** Another file, from a rebuild or a package upgrade. */
    REPLACED,
    /** Nothing. */
    MISSING
  }

  /** The path that a program has now. */
  public static InstalledPath of(ProgramFolder folder) throws IOException {
    return new InstalledPath(folder, folder.location());
  }

  /** Looks at the path, for a program whose current build is this one. */
  public State state(String build) throws IOException {
    if (!Files.isRegularFile(location.path())) {
      return State.MISSING;
    } else if (location.isInstalled() && isOurs()) {
      return State.INSTALLED;
    }
    boolean same =
        identity().equals(location.identity()) || Sha256.of(location.path()).equals(build);
    return same ? State.ORIGINAL : State.REPLACED;
  }

  /**
   * A second name for the original while it is installed, so that uninstalling brings back the very
   * file. A package's folders get none, since it would outlive the package there.
   */
  public Path original() throws IOException {
    Path beside = sidecars().file(Sidecars.ORIGINAL);
    return DebianPackage.of(folder).isEmpty()
            || (Files.exists(beside) && !Files.exists(displaced()))
        ? beside
        : displaced();
  }

  private Path displaced() {
    return folder.root().resolve("displaced");
  }

  private Sidecars sidecars() {
    return new Sidecars(location.path());
  }

  private String identity() throws IOException {
    return Location.identityOf(location.path());
  }

  /** Whether any Wellworn has put the file there, as far as the file itself says so. */
  public boolean isStamped() throws IOException {
    Path path = location.path();
    return Launcher.standsAt(path)
        || (Files.isRegularFile(path)
            && HookedCopy.in(path).filter(it -> it.belongsAt(path)).isPresent());
  }

  /** Whether the file there is a launcher. */
  public boolean hasLauncher() throws IOException {
    return Launcher.standsAt(location.path());
  }

  /** Whether the file there is one that we put there. */
  public boolean isOurs() throws IOException {
    return location.isLibrary() ? !placedRelease().isEmpty() : isStamped();
  }

  /** Whether what is installed gives callers a program's current release. */
  boolean serves(Program program) throws IOException {
    String release = Integer.toString(program.release());
    if (location.isLibrary() || !Files.isRegularFile(location.path())) {
      return placedRelease().equals(release);
    }
    Optional<HookedCopy> hooked = HookedCopy.in(location.path());
    return hooked.isPresent()
        ? release.equals(hooked.get().stamp().get("release"))
        : Plan.holds(sidecars().plan(), Plan.of(program));
  }

  /** The first Wellworn kept this list beside the library. */
  private KeyValues placed() throws IOException {
    Path own = folder.root().resolve(PLACED);
    return KeyValues.read(Files.exists(own) ? own : sidecars().folder().resolve(PLACED))
        .orElse(new KeyValues(Map.of()));
  }

  private String placedRelease() throws IOException {
    return Files.isRegularFile(location.path()) ? placed().text(identity()) : "";
  }

  private void notePlaced(Path file, int release) throws IOException {
    placed().with(Location.identityOf(file), release).write(folder.root().resolve(PLACED));
  }

  /** Takes the path over from the original. */
  public void takeOver(ServedRelease served) throws IOException {
    forget();
    String seen = identity();
    if (!Sha256.of(location.path()).equals(served.program().build())) {
      throw new ReplacedFile(location.path());
    }
    try {
      Files.createLink(original(), location.path());
    } catch (FileSystemException cannotLink) {
      // The store may be on another file system. Its own copy then has to do.
      if (!original().equals(displaced())) {
        throw cannotLink;
      }
    }
    if (location.isLibrary()) {
      new KeyValues(Map.of(seen, "0")).write(folder.root().resolve(PLACED));
    } else {
      putExecutable(served, seen);
    }
  }

  /** Brings the installed files up to date, if the path is still ours. */
  void refresh(ServedRelease served) throws IOException {
    String seen = Files.isRegularFile(location.path()) ? identity() : "";
    if (!isOurs()) {
      return;
    }
    int release = served.program().release();
    if (!location.isLibrary()) {
      putExecutable(served, seen);
    } else if (!placedRelease().equals(Integer.toString(release))) {
      Path library = served.executables().get(0);
      new PathSwap(location)
          .putNew(seen, draft -> Disk.fill(library, draft), draft -> notePlaced(draft, release));
    }
    for (Path stale : sidecars().stale()) {
      Files.deleteIfExists(stale);
    }
  }

  /** Whether a file that has left the path is ready to be deleted. */
  public boolean hasStaleFiles() throws IOException {
    return location.isInstalled() && !sidecars().stale().isEmpty() && isOurs();
  }

  private void putExecutable(ServedRelease served, String expected) throws IOException {
    Path path = location.path();
    PathSwap swap = new PathSwap(location);
    if (served.launcherReason().isPresent()) {
      new SharedSpool(folder).close();
      new LauncherFiles(served, sidecars()).write();
      if (Files.exists(served.original()) && !Launcher.isCurrent(path, served.original())) {
        swap.putNew(expected, draft -> Launcher.write(draft, path, served.original()), draft -> {});
      }
      return;
    }
    Optional<InstrumentedCopy> counting =
        served.recordsInPlace() ? served.inPlace() : Optional.empty();
    Path release = served.executables().get(0);
    boolean isWhole = Files.isRegularFile(release);
    Path executable =
        counting.map(InstrumentedCopy::executable).orElse(isWhole ? release : served.original());
    String label =
        counting
            .map(Sidecars::labelOf)
            .orElse(ProgramFolder.label(isWhole ? served.program().release() : 0, 0));
    HookedCopy wanted = HookedCopy.of(served, label, new SharedSpool(folder).open(served));
    if (Files.exists(executable) && !HookedCopy.in(path).equals(Optional.of(wanted))) {
      swap.putNew(expected, draft -> wanted.write(executable, draft), draft -> {});
    }
    sidecars().retireLauncher();
  }

  /**
   * Puts the original back, from the store's copy if its second name is lost or damaged, and
   * deletes all that served it. Returns false if the path was no longer ours, and so was left as it
   * is.
   */
  public boolean giveBack(Path stored) throws IOException {
    boolean ours = isOurs();
    if (ours
        && Files.isRegularFile(original())
        && (!Files.exists(stored) || Files.mismatch(original(), stored) < 0)) {
      // A library that has no release yet is the original itself.
      if (!Files.isSameFile(original(), location.path())) {
        new PathSwap(location).putLink(original(), identity());
      }
    } else if (ours) {
      new PathSwap(location).putNew(identity(), draft -> Disk.fill(stored, draft), draft -> {});
    }
    forget();
    return ours;
  }

  private void forget() throws IOException {
    new SharedSpool(folder).close();
    sidecars().delete();
    Files.deleteIfExists(displaced());
    Files.deleteIfExists(folder.root().resolve(PLACED));
  }
}
