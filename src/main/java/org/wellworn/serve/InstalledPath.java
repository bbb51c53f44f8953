package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * A program's own path, which {@code install} takes over. An executable's path gets the launcher,
 * and a shared library's gets the release itself. At every moment a working program is at the path,
 * and a file that somebody else put there is never replaced.
 */
public record InstalledPath(Location location) {
  /** In the sidecar folder: the identity of each library file that we have put at the path. */
  private static final String PLACED = "placed";

  /** What stands at the path. */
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

  /** Where the original lies while the program is installed. */
  public Path original() {
    return sidecars().file(Sidecars.ORIGINAL);
  }

  private Sidecars sidecars() {
    return new Sidecars(location.path());
  }

  private String identity() throws IOException {
    return Location.identityOf(location.path());
  }

  private boolean isOurs() throws IOException {
    return location.isLibrary() ? !placedRelease().isEmpty() : Launcher.standsAt(location.path());
  }

  private KeyValues placed() throws IOException {
    return KeyValues.read(sidecars().folder().resolve(PLACED)).orElse(new KeyValues(Map.of()));
  }

  private String placedRelease() throws IOException {
    return Files.isRegularFile(location.path()) ? placed().text(identity()) : "";
  }

  private void notePlaced(Path file, int release) throws IOException {
    placed().with(Location.identityOf(file), release).write(sidecars().folder().resolve(PLACED));
  }

  /** Takes the path over from the original. */
  public void takeOver(ServedRelease served) throws IOException {
    Sidecars sidecars = sidecars();
    sidecars.create();
    sidecars.delete();
    sidecars.create();
    // A second name for the very file, so that uninstalling brings back all that belongs to it.
    Path original = Files.createLink(original(), location.path());
    if (!Sha256.of(original).equals(served.program().build())) {
      throw replaced();
    } else if (location.isLibrary()) {
      notePlaced(original, 0);
    } else {
      sidecars.link(Sidecars.ORIGINAL);
      writePlan(served);
      putLauncher(served, Location.identityOf(original));
    }
  }

  /** Replaces the file at the path, which must have this identity, with today's launcher. */
  private void putLauncher(ServedRelease served, String expected) throws IOException {
    swapIn(
        expected, draft -> Launcher.write(draft, location.path(), served.original()), draft -> {});
  }

  /** Brings the installed files up to date, if the path is still ours. */
  void refresh(ServedRelease served) throws IOException {
    String seen = Files.isRegularFile(location.path()) ? identity() : "";
    if (!isOurs()) {
      return;
    }
    int release = served.program().release();
    if (!location.isLibrary()) {
      sidecars().create();
      if (!Files.exists(original())) {
        sidecars().place(Sidecars.ORIGINAL, served.original());
      }
      writePlan(served);
      // The launcher may be from an earlier Wellworn.
      if (Files.exists(served.original())
          && !Launcher.isCurrent(location.path(), served.original())) {
        putLauncher(served, seen);
      }
    } else if (!placedRelease().equals(Integer.toString(release))) {
      Path library = served.executables().get(0);
      swapIn(identity(), draft -> Disk.fill(library, draft), draft -> notePlaced(draft, release));
    }
  }

  private void writePlan(ServedRelease served) throws IOException {
    Sidecars sidecars = sidecars();
    Plan plan = served.plan();
    Set<String> labels = new HashSet<>();
    int release = served.program().release();
    for (int variant = 0; variant < served.executables().size(); variant++) {
      Path executable = served.executables().get(variant);
      String label = ProgramFolder.label(release, variant);
      labels.add(label);
      Files.deleteIfExists(sidecars.folder().resolve(label).resolve(".superseded"));
      boolean placeable = release > 0 && Files.isRegularFile(executable);
      plan.putExecutable(
          "serve-" + variant,
          placeable ? sidecars.place(label, executable) : sidecars.link(Sidecars.ORIGINAL));
    }
    Optional<InstrumentedCopy> copy = served.inPlace();
    if (copy.isPresent() && served.recordsInPlace()) {
      String label = "twin-" + copy.get().id().substring(0, 8);
      labels.add(label);
      plan.putExecutable("in-place", sidecars.place(label, copy.get().executable()));
    }
    Path recorder = sidecars.folder().resolve("recorder");
    Disk.write(recorder, Disk.PRIVATE_EXECUTABLE, Files.readAllBytes(Installation.nativeTool()));
    plan.putExecutable("recorder", recorder).write(sidecars.plan(), Sidecars.PUBLIC);
    sidecars.retireAllBut(labels);
  }

  /**
   * Puts the original back, from the store's copy if its sidecar is damaged, and deletes the
   * sidecars. Returns false if the path was no longer ours, and so was left as it is.
   */
  public boolean giveBack(Path stored) throws IOException {
    boolean ours = isOurs();
    if (ours
        && Files.isRegularFile(original())
        && (!Files.exists(stored) || Files.mismatch(original(), stored) < 0)) {
      // A link to the sidecar goes in, not the sidecar, since a launcher may be about to start it.
      Path draft = Disk.draft(sidecars().file("new"));
      Files.delete(draft);
      exchange(Files.createLink(draft, original()), identity());
    } else if (ours) {
      swapIn(identity(), draft -> Disk.fill(stored, draft), draft -> {});
    }
    sidecars().delete();
    return ours;
  }

  /** Puts a new file, with the old one's owner, mode, extended attributes and time, at the path. */
  private void swapIn(String expected, Disk.Filler filler, Disk.Filler whenReady)
      throws IOException {
    Path draft = Disk.draft(sidecars().file("new"));
    try {
      filler.fill(draft);
      sidecars().copyAttributesTo(draft);
      for (String attribute : List.of("unix:uid", "unix:gid", "unix:mode", "lastModifiedTime")) {
        Files.setAttribute(draft, attribute, Files.getAttribute(location.path(), attribute));
      }
      Disk.flush(draft);
      whenReady.fill(draft);
      exchange(draft, expected);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Swaps a file with the one at the path, and swaps back if that was not the expected one. */
  private void exchange(Path file, String expected) throws IOException {
    if (!identity().equals(expected)) {
      throw replaced();
    } else if (!Subprocess.nativeTool("exchange", file, location.path())) {
      // Some file systems cannot swap, so there we rely on the look that we just took.
      Disk.move(file, location.path());
    } else if (!Location.identityOf(file).equals(expected)) {
      Subprocess.nativeTool("exchange", file, location.path());
      throw replaced();
    }
    Disk.flush(Disk.parent(location.path()));
  }

  private Problem replaced() {
    return new Problem(
        location.path() + " was replaced just now, and is left as it is",
        "Run 'wellworn update' with the new binary.");
  }
}
