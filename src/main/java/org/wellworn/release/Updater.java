package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.Elf;
import org.wellworn.match.BuildMatch;
import org.wellworn.match.MatchShares;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.store.Site;
import org.wellworn.store.States;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Moves a history to a new build. Running it again finishes what a killed one left undone. */
public final class Updater {
  /** Below this kinship, a binary is taken for another program. */
  private static final double RELATED = 0.3;

  /** In the site, from when the launcher is taken away until it is back. */
  private static final String REINSTALL = "reinstall";

  private final Target target;
  private final Path binary;
  private final boolean force;

  /**
   * What was done.
   *
   * @param shares how much of the history matched; nothing if the build is the same
   * @param path where the program now lies
   */
  public record Outcome(Optional<MatchShares> shares, Path path) {}

  private Updater(Target target, Path binary, boolean force) {
    this.target = target;
    this.binary = binary;
    this.force = force;
  }

  /**
   * Carries both models over, and serves the new original.
   *
   * @param force go on even if the binary looks like another program
   */
  public static Outcome update(Target target, Path binary, boolean force) throws IOException {
    return target.locked(Target.Lock.BUILD, new Updater(target, binary, force)::run);
  }

  private Outcome run() throws IOException {
    Site site = target.site();
    if (site.isBorrowed()) {
      throw target.notAddedHere();
    }
    String old = target.program().build();
    boolean takenOver = Installer.state(site, old) == Installer.State.INSTALLED;
    String build =
        takenOver && Registration.isOwnPath(site, binary)
            ? old
            : Sha256.of(InputCheck.inspect(binary).path());
    if (takenOver && build.equals(old)) {
      reinstall();
      return new Outcome(Optional.empty(), site.path());
    }
    Optional<MatchShares> shares = Optional.empty();
    try (Scratch scratch = target.scratch()) {
      Placement placement = new Placement(target, scratch, binary, build);
      if (build.equals(old)) {
        Registration.underLocks(target, () -> switchOver(placement, tables -> {}));
      } else if (build.equals(historysBuild())) {
        // Another host of the fleet has carried the history over.
        Registration.underLocks(target, () -> switchOver(placement, tables -> {}));
        deleteReleases();
      } else {
        shares = Optional.of(carry(placement, build));
        deleteReleases();
      }
    }
    Registration.prepareTwin(target, Elf.open(target.original()));
    reinstall();
    target.follow();
    return new Outcome(shares, target.site().path());
  }

  private String historysBuild() throws IOException {
    return target.store().read(tables -> tables.program(target.name())).build();
  }

  private MatchShares carry(Placement placement, String build) throws IOException {
    String old = target.program().build();
    if (target.peers().isPresent()) {
      target.peers().get().prepareToUpdate(target);
    }
    foldWaiting();
    target.progress().step("matching the builds");
    Profile expected = adaptive().expected();
    BuildMatch match =
        new BuildMatch(Elf.open(target.original()), Elf.open(placement.copy()), expected);
    MatchShares shares = MatchShares.of(match, expected);
    if (shares.kinship() < RELATED && !force) {
      throw new Problem(
          String.format(
              Locale.ROOT,
              "%s looks like another program: only %.0f%% of the code that '%s' runs is found in it",
              binary,
              100 * shares.kinship(),
              target.name()),
          "Nothing was changed. Add it under another name, or give --force to drop what does not match.");
    }
    target.progress().step("carrying the history over");
    Registration.underLocks(
        target, () -> switchOver(placement, tables -> translate(tables, match, old, build)));
    return shares;
  }

  /** The models are read and written in one transaction, since other hosts may be folding. */
  private void translate(Tables tables, BuildMatch match, String old, String build) {
    String now = tables.program(target.name()).build();
    if (now.equals(old)) {
      States states = tables.states(target.name());
      AdaptiveHistory adaptive = states.adaptive().translate(match);
      PaperHistory paper = states.paper().translate(match);
      states.clear();
      states.save(paper, adaptive);
      tables.moveToBuild(target.name(), build);
    } else if (!now.equals(build)) {
      throw new Problem(
          "another host has meanwhile updated '" + target.name() + "' to another build",
          "Update this host to that build first.");
    }
  }

  private AdaptiveHistory adaptive() throws IOException {
    return target.store().read(tables -> tables.states(target.name()).adaptive());
  }

  /** A twin that cannot be made for the old build must not keep anyone from leaving that build. */
  private void foldWaiting() throws IOException {
    try {
      new Spool(target, false).drain(id -> true);
    } catch (Problem problem) {
      target
          .progress()
          .note("Waiting runs of the old build are lost: " + problem.getMessage() + ".");
    }
  }

  private Site switchOver(Placement placement, Store.Change change) throws IOException {
    Site before = leavePath();
    Site next = placement.site();
    if (wantsInstall(before)) {
      next = new Site(next.installed(before.rate()).uninstalled().facts().with(REINSTALL, true));
    }
    return placement.replace(before, next, change);
  }

  private static boolean wantsInstall(Site site) {
    return Boolean.parseBoolean(site.facts().text(REINSTALL));
  }

  /** The sidecars hold the old build, so they go before the database names the new one. */
  private Site leavePath() throws IOException {
    Site site = target.site();
    if (!site.isInstalled()) {
      return site;
    }
    boolean takenOver =
        Installer.state(site, target.program().build()) == Installer.State.INSTALLED;
    Serving.changeSite(target, now -> new Site(now.facts().with(REINSTALL, !takenOver)));
    Installer.uninstall(target.workshop().home(), target.name(), Progress.SILENT);
    if (takenOver) {
      target
          .progress()
          .note(
              "The old build was installed at "
                  + site.path()
                  + "; its original is back there. 'wellworn install "
                  + target.name()
                  + "' takes over the new path.");
    }
    return target.site();
  }

  private void reinstall() throws IOException {
    Site site = target.site();
    if (!wantsInstall(site)) {
      return;
    }
    OptionalDouble rate = site.rate();
    try {
      Installer.install(target, rate);
      target.progress().note("Installed again at " + site.path() + ", at the same rate.");
    } catch (Problem problem) {
      target
          .progress()
          .note("It is no longer installed: " + problem.getMessage() + ". " + problem.mend());
    }
    Serving.changeSite(target, now -> new Site(now.facts().with(REINSTALL, false)));
  }

  /** One that still runs is left to {@link Pruning}; no rollback reaches it. */
  private void deleteReleases() throws IOException {
    Set<Path> running = Copies.inUse();
    for (Path root : Disk.list(target.folder().releases())) {
      if (Files.isDirectory(root) && running.stream().noneMatch(each -> each.startsWith(root))) {
        Disk.delete(root);
      }
    }
  }
}
