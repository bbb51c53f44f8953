package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.settings.Setting;
import org.wellworn.store.Home;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * Moves a history from a home's own store to the fleet's. The copy is one transaction, and the
 * local rows go last, so a move that was cut short is finished by running it again.
 */
public final class HistoryMover {
  /** The memo that names the host and the state that a history came from. */
  private static final String MOVED = "moved";

  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Services local;
  private final Services shared;
  private final String name;

  private HistoryMover(Services local, Services shared) {
    this.local = local;
    this.shared = shared;
    this.name = local.name();
  }

  /** A program's folder serves one history, so a local one must be moved or removed first. */
  static void requireNoLocalHistory(ProgramFolder folder) throws IOException {
    Home home = folder.home();
    String name = folder.name();
    if (Files.exists(home.database())
        && Store.open(home, PATIENCE).read(tables -> tables.find(name)).isPresent()) {
      throw new Problem(
          "'" + name + "' has a local history in " + home.root(),
          "Run 'wellworn fleet move %s', or delete it with 'WELLWORN_STORE= wellworn remove %s'."
              .formatted(name, name));
    }
  }

  /** Moves one program, and returns its row. */
  public static Program move(Services local, Workspace fleet) throws IOException {
    Fleet.requirePublisher(fleet.store(), "move a history to the fleet");
    HistoryMover mover = new HistoryMover(local, new Services(fleet, local.name()));
    ProgramFolder folder = local.folder();
    Program moved =
        folder.locked(
            Lock.BUILD,
            fleet.progress(),
            () -> folder.locked(Lock.FOLD, fleet.progress(), mover::run));
    ReleaseFollower.follow(mover.shared, ReleaseFollower.Turn.AT_ONCE);
    local.store().shrink();
    return moved;
  }

  private Program run() throws IOException {
    Program program = local.history().program();
    Path original = local.binaries().original();
    String mark = HostIdentity.of(local.workspace().home()).id() + " " + program;
    Optional<SigningKey> key =
        Files.exists(local.folder().releases())
            ? Optional.of(new Keys(shared.workspace()).signer())
            : Optional.empty();
    boolean features = Boolean.parseBoolean(local.folder().settings().text(Setting.SHARE_FEATURES));
    local.progress().step("copying " + name);
    shared
        .store()
        .change(
            to -> {
              if (to.find(name).isEmpty() || !to.states(name).memo(MOVED).equals(mark)) {
                makeRoom(to, program);
                local.store().read(from -> to.copyHistory(from, name, features));
                to.states(name).saveMemo(MOVED, mark);
                to.fleet().executables(name).put(original);
                if (key.isPresent()) {
                  offerKept(to, program, key.get());
                }
              }
            });
    Rollout rollout = Rollout.of(shared.history());
    Offers.Offer current = rollout.offers().get(program.release());
    Optional<Manifest> manifest =
        Optional.ofNullable(current).flatMap(offer -> Manifest.parse(offer.manifest()));
    if (manifest.isPresent()) {
      HostRelease.keep(local.folder(), manifest.get());
    }
    boolean kept = manifest.isPresent() && HostRelease.keeps(local.folder(), manifest.get());
    new HostRelease(program.build(), kept ? program.release() : 0, "").save(local.folder());
    local.store().change(tables -> tables.remove(name));
    return program;
  }

  private void makeRoom(Tables to, Program program) {
    Optional<Program> there = to.find(name);
    if (there.isEmpty()) {
      to.add(name, program.build());
    } else if (there.get().runs() > 0 || !there.get().build().equals(program.build())) {
      throw new Problem(
          "the fleet already has another history of '" + name + "'",
          "Nothing was changed. Delete one of them: the fleet's with 'wellworn fleet forget %s', or this one with 'WELLWORN_STORE= wellworn remove %s'."
              .formatted(name, name));
    }
  }

  /** Signs the releases whose files are still here and whole, so that a rollback reaches them. */
  private void offerKept(Tables to, Program program, SigningKey key) throws IOException {
    for (Release release : to.releases(name).all()) {
      List<Path> files = new ArrayList<>();
      for (int variant = 0; variant == 0 || !release.making().routes().isEmpty(); variant++) {
        Path file = local.folder().executable(release.number(), variant);
        if (!Files.isRegularFile(file)) {
          break;
        }
        files.add(file);
      }
      if (release.build().equals(program.build())
          && !files.isEmpty()
          && Sha256.of(files.get(0)).equals(release.making().digest())) {
        new ReleaseDistributor(shared.store(), name)
            .sign(to, key, release, files, Offers.Stage.EVERYWHERE);
      }
    }
  }
}
