package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.elf.Elf;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.serve.PlanWriter;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Puts a build into the store, and makes the location and the database name it.
 *
 * <p>A stored executable is found by the build, which is in the database, and by the program's
 * path, which is in the site file. Those two cannot change at one stroke. So while a path changes,
 * a <em>bridge</em> leads from the old path to the same file, and either location is right for
 * either build.
 */
final class BuildPlacement {
  private final PlanWriter plans;
  private final Deployment deployment;
  private final ProgramFolder folder;
  private final Scratch scratch;
  private final String build;
  private final Location location;
  private final Path copy;

  /** Copies a binary into a scratch folder, and changes nothing else yet. */
  BuildPlacement(
      PlanWriter plans, Deployment deployment, Scratch scratch, Path binary, String build)
      throws IOException {
    this.plans = plans;
    this.deployment = deployment;
    this.folder = plans.folder();
    this.scratch = scratch;
    this.build = build;
    // The location notes the file's identity first, so that a later change to the file shows.
    Elf elf = Elf.open(binary);
    boolean mirror = !elf.isLibrary() || elf.usesOrigin();
    location =
        Location.of(binary, elf.isLibrary(), mirror, elf.soname().orElse(""), false)
            .withSandbox(Sandbox.lack(scratch.path()).isEmpty());
    copy = Files.copy(binary, scratch.resolve("original"));
    if (!Sha256.of(copy).equals(build)) {
      throw new Problem(
          binary + " changed while it was being read",
          "Wait for its build to finish, and try again.");
    }
  }

  /** The copy, until it is placed. */
  Path copy() {
    return copy;
  }

  /** The location that the binary will have. */
  Location location() {
    return location;
  }

  /** Places the build of a program that has no location. */
  void start() throws IOException {
    Disk.delete(folder.build(build));
    StoredBinaries.place(location, copy, folder.build(build));
    folder.save(location);
  }

  /** Does some work while no instrumented copy is being made and no run is being merged. */
  Location undisturbed(FileMutex.Work<Location> work) throws IOException {
    Progress progress = plans.progress();
    return folder.locked(Lock.TWIN, progress, () -> folder.locked(Lock.FOLD, progress, work));
  }

  /** The change to the database that goes with a change of location. */
  interface Commit {
    void run() throws IOException;
  }

  /** Goes over from one location to the next while {@link #undisturbed}, and commits on the way. */
  Location replace(Location before, Location next, Commit commit) throws IOException {
    return folder.locked(Lock.SERVE, plans.progress(), () -> replaceLocked(before, next, commit));
  }

  private Location replaceLocked(Location before, Location next, Commit commit) throws IOException {
    List<Path> bridges = new ArrayList<>();
    boolean sameBuild = build.equals(deployment.current().build());
    if (before.path().equals(next.path())) {
      if (!sameBuild) {
        Disk.delete(folder.build(build));
      }
      StoredBinaries.place(next, copy, folder.build(build));
    } else {
      // Refreshing the old path's mirror would take our own files for the program's output.
      folder.save(before.abandoned());
      plans.syncLocked();
      move(copy, folder.build(build), before, bridges);
      for (Path root : sameBuild ? madeFromIt() : List.<Path>of()) {
        if (Files.isRegularFile(before.below(root))) {
          Path link = scratch.resolve("moved");
          move(Files.createLink(link, before.below(root).toRealPath()), root, before, bridges);
        }
      }
    }
    commit.run();
    deployment.adopt(build);
    folder.save(next);
    plans.syncLocked();
    for (Path bridge : bridges) {
      Files.deleteIfExists(bridge);
    }
    Disk.delete(sideTree());
    return next;
  }

  private List<Path> madeFromIt() throws IOException {
    List<Path> roots = new ArrayList<>(Disk.list(folder.releases()));
    roots.add(folder.instrumented());
    return roots;
  }

  private Path sideTree() {
    return folder.root().resolve("bridges");
  }

  /** Swaps a root for one that holds a file at the new path, and a bridge at the old. */
  private void move(Path file, Path root, Location before, List<Path> bridges) throws IOException {
    Path fresh = Files.createTempDirectory(scratch.path(), "root");
    Path placed = StoredBinaries.place(location, file, fresh);
    Path soname = placed.resolveSibling(location.soname());
    if (Files.isSymbolicLink(soname) && Files.readSymbolicLink(soname).equals(placed)) {
      Disk.link(soname, location.below(root));
    }
    Path fork = fork(before.path(), location.path());
    if (!location.path().startsWith(before.path()) && !before.path().startsWith(location.path())) {
      // The old path's folders lie aside, as a mirror may hold nothing but links beside its own.
      Path aside = sideTree().resolve(folder.root().relativize(root));
      Disk.folder(Disk.parent(before.below(aside)));
      Disk.link(before.below(aside), location.below(root));
      Disk.link(fresh.resolve(fork), aside.resolve(fork));
      bridges.add(root.resolve(fork));
    }
    if (!Subprocess.nativeTool("exchange", fresh, root)) {
      // There is no such root yet, or the file system cannot swap.
      Disk.folder(Disk.parent(root));
      Disk.delete(root);
      Files.move(fresh, root, StandardCopyOption.ATOMIC_MOVE);
    }
    Disk.flush(Disk.parent(root));
  }

  /** The old path up to its first name that the new one does not share, without the first slash. */
  private static Path fork(Path old, Path next) {
    int names = 1;
    while (names < Math.min(old.getNameCount(), next.getNameCount())
        && old.getName(names - 1).equals(next.getName(names - 1))) {
      names++;
    }
    return old.subpath(0, names);
  }
}
