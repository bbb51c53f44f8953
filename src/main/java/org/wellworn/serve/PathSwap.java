package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.List;
import org.wellworn.program.Location;
import org.wellworn.program.StoredBinaries;
import org.wellworn.support.Disk;
import org.wellworn.support.Subprocess;
import org.wellworn.support.ThisProcess;

/**
 * Puts another file at a program's path in one step, unless somebody else has just put one there.
 *
 * <p>A process that runs the old file goes on seeing it in {@code /proc/PID/exe}, under whatever
 * name that file then has. A daemon must keep the path, with " (deleted)" after it as after a
 * package upgrade, or its init script would not find it. A short run such as a compiler's may be
 * about to open that name, so there the old file stays beside the path for a while.
 */
record PathSwap(Location location) {
  /** A process that has run for this long is past finding its own files, and may be a daemon. */
  private static final Duration SETTLED = Duration.ofSeconds(10);

  private Path path() {
    return location.path();
  }

  /** A new, empty file beside the path, under a name that the old file can take over. */
  private Path draft() throws IOException {
    String prefix = String.valueOf(new Sidecars(path()).file(Sidecars.REPLACED).getFileName());
    return Files.createTempFile(Disk.parent(path()), prefix, "");
  }

  /**
   * Puts a new file at the path, with the old one's owner, mode, extended attributes and time.
   *
   * @param expected the identity that the file there must still have
   * @param whenReady is given the finished file before it goes in
   */
  void putNew(String expected, Disk.Filler filler, Disk.Filler whenReady) throws IOException {
    Path draft = draft();
    try {
      filler.fill(draft);
      // A change of owner may drop attributes.
      for (String attribute : List.of("unix:uid", "unix:gid")) {
        Files.setAttribute(draft, attribute, Files.getAttribute(path(), attribute));
      }
      new Sidecars(path()).copyAttributesTo(draft);
      for (String attribute : List.of("unix:mode", "lastModifiedTime")) {
        Files.setAttribute(draft, attribute, Files.getAttribute(path(), attribute));
      }
      Disk.flush(draft);
      whenReady.fill(draft);
    } catch (IOException | RuntimeException failure) {
      Files.deleteIfExists(draft);
      throw failure;
    }
    swap(draft, expected);
  }

  /** Gives the path to a file that has another name, which it keeps. */
  void putLink(Path file, String expected) throws IOException {
    Path draft = draft();
    Files.delete(draft);
    swap(Files.createLink(draft, file), expected);
  }

  private void swap(Path draft, String expected) throws IOException {
    List<Duration> ages = LiveProcess.agesAt(path());
    boolean keepsName =
        location.install().server() != Location.Server.NONE
            || (!ages.isEmpty() && ages.stream().allMatch(age -> age.compareTo(SETTLED) > 0));
    // dpkg unpacks a file under this name some time before it moves it into place.
    if (Files.exists(Path.of(path() + ".dpkg-new"))
        || !Location.identityOf(path()).equals(expected)) {
      Files.delete(draft);
      throw new ReplacedFile(path());
    } else if (keepsName || !Subprocess.nativeTool("exchange", draft, path())) {
      // Some file systems cannot swap. Without a swap, we rely on the look that we just took.
      Files.move(draft, path(), StandardCopyOption.ATOMIC_MOVE);
    } else if (!Location.identityOf(draft).equals(expected)) {
      Files.move(draft, path(), StandardCopyOption.ATOMIC_MOVE);
      throw new ReplacedFile(path());
    } else if (location.isLibrary()
        // Only root sees every user's processes.
        || (ages.isEmpty() && ThisProcess.user() == 0 && !StoredBinaries.isRunning(draft))) {
      Files.delete(draft);
    }
    Disk.flush(Disk.parent(path()));
  }
}
