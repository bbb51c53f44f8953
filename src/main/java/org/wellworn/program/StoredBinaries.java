package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.BoltSelfTest;
import org.wellworn.bolt.Original;
import org.wellworn.bolt.Rewriter;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ReadableNames;
import org.wellworn.settings.Setting;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/** A program's original, releases and instrumented copy in this host's store. */
public final class StoredBinaries {
  /** Private, and with the sticky bit, by which mirror.c tells our files from the program's. */
  private static final int OURS = 01000 | Disk.PRIVATE_EXECUTABLE;

  private final ProgramFolder folder;
  private final FileMutex.Work<Program> current;

  /** Finds the files by the build and release that {@code current} reads. */
  public StoredBinaries(ProgramFolder folder, FileMutex.Work<Program> current) {
    this.folder = folder;
    this.current = current;
  }

  /** The folder that holds them. */
  public ProgramFolder folder() {
    return folder;
  }

  /** The program, with the build and release that this host has. */
  public Program current() throws IOException {
    return current.run();
  }

  /** The original of the current build. */
  public Path original() throws IOException {
    Path original = folder.location().below(folder.build(current().build()));
    if (!Files.isRegularFile(original)) {
      throw new Problem(
          "the stored original of '" + folder.name() + "' is missing",
          "Run 'wellworn add " + folder.name() + " BINARY' with the same binary to put it back.");
    }
    return original;
  }

  /** The original with its symbols, which are recovered if need be. */
  public Original withSymbols(Progress progress) throws IOException {
    return Original.of(original(), folder.recovered(), progress);
  }

  /** The names under which people know the original's functions. */
  public ReadableNames readableNames() throws IOException {
    return ReadableNames.forFile(Elf.open(original()), folder.location().path());
  }

  /** The general executable of a release of the current build; for 0, the original. */
  public Path executable(int release) throws IOException {
    return release == 0 ? original() : folder.executable(release, 0);
  }

  /** The instrumented copy of the current build, if it has been made. */
  public Optional<InstrumentedCopy> instrumented() throws IOException {
    return InstrumentedCopy.find(folder, current().build());
  }

  /** BOLT, set to work on the original and to log under the name of a job. */
  public Rewriter rewriter(Scratch scratch, String job, Progress progress) throws IOException {
    Bolt bolt = Bolt.find(folder.settings().text(Setting.BOLT));
    return new Rewriter(
        BoltSelfTest.require(bolt, folder.home().selfTests(), progress),
        original(),
        folder.location().path(),
        folder.recovered(),
        scratch.path(),
        folder.log(job),
        progress);
  }

  /** Moves a release's checked executables into place. */
  public void placeRelease(int number, List<Path> executables) throws IOException {
    for (int variant = 0; variant < executables.size(); variant++) {
      Disk.delete(folder.release(number, variant));
      place(folder.location(), executables.get(variant), folder.release(number, variant));
    }
  }

  /** Moves a file to the program's path below a root, in a mirror of that path's surroundings. */
  public static Path place(Location location, Path file, Path root) throws IOException {
    Path copy = location.below(root);
    Path step = Disk.folder(root);
    for (Path name : Disk.parent(location.path())) {
      step = step.resolve(name);
      // The mirror for an earlier path may have a link here, which leads to the real folder.
      if (Files.isSymbolicLink(step)) {
        Files.delete(step);
      }
      Disk.setMode(Disk.folder(step), OURS);
    }
    Disk.setMode(file, OURS);
    Disk.move(file, copy);
    for (Path up = Disk.parent(copy); up.startsWith(Disk.parent(root)); up = Disk.parent(up)) {
      Disk.flush(Disk.parent(up));
    }
    if (location.isMirrored()) {
      Subprocess.nativeTool("mirror", copy, location.path());
    }
    Path soname = copy.resolveSibling(location.soname());
    if (!location.soname().isEmpty() && !location.soname().contains("/") && !soname.equals(copy)) {
      Disk.link(soname, copy);
    }
    return copy;
  }

  /** Deletes a root, after moving out any files that the program has written in its mirror. */
  public static void delete(Location location, Path root) throws IOException {
    rescue(location, root);
    Disk.delete(root);
  }

  /** Moves what the program has written beside a stored copy to the original's folders. */
  public static void rescue(Location location, Path root) throws IOException {
    if (location.isMirrored() && Files.isRegularFile(location.below(root))) {
      Subprocess.nativeTool("mirror", location.below(root), location.path());
    }
  }

  /** As {@link #rescue(Location, Path)}, for all of the program's copies. */
  public void rescueAll() throws IOException {
    Optional<Location> location = folder.findLocation();
    for (Path parent :
        location.isPresent() ? List.of(folder.releases(), folder.builds()) : List.<Path>of()) {
      for (Path root : Disk.list(parent)) {
        rescue(location.get(), root);
      }
    }
  }

  /**
   * Whether a process runs this file, or one below this folder. Such a file must stay, in the store
   * as beside an installed program, since some programs start themselves again by their path.
   */
  public static boolean isRunning(Path place) {
    return ProcessHandle.allProcesses()
        .flatMap(process -> process.info().command().stream())
        .anyMatch(command -> Path.of(command).startsWith(place));
  }
}
