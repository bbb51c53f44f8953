package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.Elf;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.settings.Setting;
import org.wellworn.store.History;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Carries originals through the database, so that a host can rebuild and report on a program that
 * it never added. A borrowed original is never served, and is run only if it is signed.
 */
public record SharedOriginals(
    StoredBinaries binaries, History history, SignedOriginals signatures, Progress progress) {
  /** In the program's folder: where a borrowed original stands in for the user's own. */
  private static final String FOLDER = "borrowed";

  private ProgramFolder folder() {
    return binaries.folder();
  }

  /** Whether a program was added on this host. */
  public static boolean isOwn(ProgramFolder folder) throws IOException {
    return HostRelease.of(folder).isPresent() && !isBorrowed(folder);
  }

  /** Whether this host has a program, or may fetch it. */
  public static boolean isAvailable(ProgramFolder folder) throws IOException {
    return isOwn(folder) || Boolean.parseBoolean(folder.settings().text(Setting.BORROW));
  }

  static boolean isBorrowed(ProgramFolder folder) throws IOException {
    return folder.findLocation().filter(Location::isBorrowed).isPresent();
  }

  /** Puts this host's original in the database and signs it, if it is the fleet's build. */
  void lend(String build) throws IOException {
    String name = history.name();
    if (!history.store().mayPublish() || !binaries.current().build().equals(build)) {
      return;
    }
    if (!history.store().read(tables -> tables.fleet().executables(name).has(build))) {
      Path original = binaries.original();
      history.store().write(tables -> tables.fleet().executables(name).put(original));
    }
    signatures.signOwn(build);
  }

  /** What this host holds, after borrowing the fleet's build if it has no copy of its own. */
  HostRelease ensure(String build) throws IOException {
    Optional<HostRelease> held = HostRelease.of(folder());
    boolean borrowed = isBorrowed(folder());
    if (held.isPresent() && (!borrowed || held.get().build().equals(build))) {
      return held.get();
    }
    HistoryMover.requireNoLocalHistory(folder());
    if ((!borrowed && folder().findLocation().isPresent()) || !isAvailable(folder())) {
      throw folder().notAddedHere();
    }
    if (held.isPresent() && signatures.hasKey()) {
      // A rebuild that has checked the earlier build's signature may be under way.
      signatures.require(build);
    }
    borrow(build);
    HostRelease fresh = HostRelease.fresh(build);
    fresh.save(folder());
    return fresh;
  }

  private void borrow(String build) throws IOException {
    if (!history.store().read(tables -> tables.fleet().executables(history.name()).has(build))) {
      throw new Problem(
          "the original of '" + history.name() + "' is not in the database yet",
          "Run 'wellworn status " + history.name() + "' on the host that added it.");
    }
    try (Scratch scratch = folder().scratch()) {
      progress.step("fetching the original");
      Path fetched = fetch(build, scratch.resolve("original"));
      Elf elf = InputCheck.inspect(fetched);
      Path path = Disk.folder(folder().root().resolve(FOLDER)).resolve(history.name());
      Disk.copy(fetched, path, Disk.PRIVATE_EXECUTABLE);
      Location location = Location.of(path, elf.isLibrary(), false, "", true);
      StoredBinaries.place(location, fetched, folder().build(build));
      folder().save(location);
    }
  }

  /** Deletes a borrowed copy and all that was made from it. The user's settings stay. */
  void giveBack() throws IOException {
    ProgramFolder folder = folder();
    Path location = folder.root().resolve("site");
    for (Path each : List.of(folder.fleetRelease(), folder.releases(), folder.builds(), location)) {
      Disk.delete(each);
    }
    Disk.delete(folder.root().resolve(FOLDER));
  }

  /** Fetches an executable, or throws a {@link UntrustedData} if it does not have its digest. */
  Path fetch(String digest, Path file) throws IOException {
    if (!history
        .store()
        .read(tables -> tables.fleet().executables(history.name()).fetch(digest, file))) {
      throw new UntrustedData("an executable in the database does not match its digest");
    }
    Disk.setMode(file, Disk.PRIVATE_EXECUTABLE);
    return file;
  }
}
