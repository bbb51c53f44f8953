package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Subprocess;

/** Puts executables in the store, each in a mirror of the original's surroundings. */
public final class Copies {
  /** Private, and with the sticky bit, by which mirror.c tells our files from the program's. */
  private static final int OURS = 01000 | Disk.PRIVATE_EXECUTABLE;

  private Copies() {}

  /** Moves a file from a scratch folder to the program's path below a root. */
  public static Path place(Site site, Path file, Path root) throws IOException {
    Path copy = site.below(root);
    Path step = Disk.folder(root);
    for (Path name : Disk.parent(site.path())) {
      step = step.resolve(name);
      // The mirror for an earlier path may have a link here, which leads to the real folder.
      if (Files.isSymbolicLink(step)) {
        Files.delete(step);
      }
      Disk.setMode(Disk.folder(step), OURS);
    }
    Disk.setMode(file, OURS);
    Disk.move(file, copy);
    for (Path folder = Disk.parent(copy);
        folder.startsWith(Disk.parent(root));
        folder = Disk.parent(folder)) {
      Disk.flush(Disk.parent(folder));
    }
    if (site.isMirrored()) {
      Subprocess.capture(
          Installation.nativeTool().toString(), "mirror", copy.toString(), site.path().toString());
    }
    Path soname = copy.resolveSibling(site.soname());
    if (!site.soname().isEmpty() && !site.soname().contains("/") && !soname.equals(copy)) {
      Disk.link(soname, copy);
    }
    return copy;
  }

  /**
   * The executables that processes are running now. Some programs start themselves again by that
   * path.
   */
  static Set<Path> inUse() throws IOException {
    Set<Path> running = new HashSet<>();
    ProcessHandle.allProcesses()
        .forEach(
            process ->
                process.info().command().ifPresent(command -> running.add(Path.of(command))));
    return running;
  }
}
