package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.Elf;
import org.wellworn.release.Copies;
import org.wellworn.release.Scratch;
import org.wellworn.release.Target;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Setting;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Facts;
import org.wellworn.support.Problem;

/**
 * Carries originals through the database, so that a host can rebuild and report on a program that
 * it never added. Nobody signed a borrowed original, so it is never served.
 */
public final class Borrowing {
  /** In the program's folder: where a borrowed original stands in for the user's own. */
  private static final String FOLDER = "borrowed";

  private Borrowing() {}

  /** Whether a program was added on this host. */
  public static boolean isOwn(Target target) throws IOException {
    return Holding.of(target).isPresent() && !isBorrowed(target);
  }

  /** Whether this host has a program, or may fetch it. */
  public static boolean isAvailable(Target target) throws IOException {
    return isOwn(target) || Boolean.parseBoolean(target.settings().text(Setting.BORROW));
  }

  static boolean isBorrowed(Target target) throws IOException {
    return Facts.read(target.folder().site()).map(Site::new).filter(Site::isBorrowed).isPresent();
  }

  /** Puts this host's original in the database, if that lacks it and it is the fleet's build. */
  static void lend(Target target, String build) throws IOException {
    String name = target.name();
    if (target.store().mayPublish()
        && target.program().build().equals(build)
        && !target.store().read(tables -> tables.fleet().executables(name).has(build))) {
      Path original = target.original();
      target.store().write(tables -> tables.fleet().executables(name).put(original));
    }
  }

  /** What this host holds, after borrowing the fleet's build if it has no copy of its own. */
  static Holding ensure(Target target, String build) throws IOException {
    Optional<Holding> held = Holding.of(target);
    boolean borrowed = isBorrowed(target);
    if (held.isPresent() && (!borrowed || held.get().build().equals(build))) {
      return held.get();
    }
    Mover.requireNoLocalHistory(target);
    if ((!borrowed && Files.exists(target.folder().site())) || !isAvailable(target)) {
      throw target.notAddedHere();
    }
    borrow(target, build);
    Holding fresh = Holding.fresh(build);
    fresh.save(target);
    return fresh;
  }

  private static void borrow(Target target, String build) throws IOException {
    if (!target.store().read(tables -> tables.fleet().executables(target.name()).has(build))) {
      throw new Problem(
          "the original of '" + target.name() + "' is not in the database yet",
          "Run 'wellworn status " + target.name() + "' on the host that added it.");
    }
    try (Scratch scratch = target.scratch()) {
      target.progress().step("fetching the original");
      Path fetched = fetch(target, build, scratch.resolve("original"));
      Elf elf = InputCheck.inspect(fetched);
      Path path = Disk.folder(target.folder().root().resolve(FOLDER)).resolve(target.name());
      Disk.copy(fetched, path, Disk.PRIVATE_EXECUTABLE);
      Site site = Site.of(path, elf.isLibrary(), false, "").borrowed();
      Copies.place(site, fetched, target.folder().build(build));
      site.facts().write(target.folder().site());
    }
  }

  /** Deletes a borrowed copy and all that was made from it. The user's settings stay. */
  static void giveBack(Target target) throws IOException {
    ProgramFolder folder = target.folder();
    for (Path each : List.of(folder.holding(), folder.releases(), folder.builds(), folder.site())) {
      Disk.delete(each);
    }
    Disk.delete(folder.root().resolve(FOLDER));
  }

  /** Fetches an executable, or throws a {@link Refusal} if it does not have its digest. */
  static Path fetch(Target target, String digest, Path file) throws IOException {
    if (!target
        .store()
        .read(tables -> tables.fleet().executables(target.name()).fetch(digest, file))) {
      throw new Refusal("an executable in the database does not match its digest");
    }
    Disk.setMode(file, Disk.PRIVATE_EXECUTABLE);
    return file;
  }
}
