package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.Original;
import org.wellworn.collect.SpoolMerger;
import org.wellworn.elf.Elf;
import org.wellworn.match.BuildMatch;
import org.wellworn.match.MatchShares;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.InstalledPath.State;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Moves a history to a new build. Running it again finishes what a killed one left undone. */
public record Updater(
    History history,
    Deployment deployment,
    SpoolMerger merger,
    Installer installer,
    Progress progress) {
  /** If less of the code that ran is found in a binary, it is taken for another program. */
  private static final double RELATED = 0.3;

  /**
   * What was done.
   *
   * @param shares how much of the history matched; nothing if the build is the same
   * @param path where the program now lies
   */
  public record Outcome(Optional<MatchShares> shares, Path path) {}

  /**
   * Carries both models over, and serves the new original.
   *
   * @param force go on even if the binary looks like another program
   */
  public Outcome update(Path binary, boolean force) throws IOException {
    return folder().locked(Lock.BUILD, progress, () -> updateAlone(binary, force));
  }

  private ProgramFolder folder() {
    return installer.binaries().folder();
  }

  private boolean isTakenOver(Location location) throws IOException {
    return new InstalledPath(folder(), location).state(deployment.current().build())
        == State.INSTALLED;
  }

  private Outcome updateAlone(Path binary, boolean force) throws IOException {
    Location location = folder().ownLocation();
    String old = deployment.current().build();
    boolean takenOver = isTakenOver(location);
    String build =
        takenOver && location.isAt(binary) ? old : Sha256.of(InputCheck.inspect(binary).path());
    if (takenOver && build.equals(old)) {
      reinstall();
      return new Outcome(Optional.empty(), location.path());
    }
    installer.binaries().rescueAll();
    Optional<MatchShares> shares = Optional.empty();
    try (Scratch scratch = folder().scratch()) {
      var placement = new BuildPlacement(installer.plans(), deployment, scratch, binary, build);
      // Another host of a fleet may have carried the history over already.
      if (build.equals(old) || build.equals(history.program().build())) {
        switchOver(placement, tables -> {});
      } else {
        shares = Optional.of(carry(placement, old, build, force));
      }
    }
    // A release that still runs is left to the pruner; no rollback reaches it.
    for (Path root : build.equals(old) ? List.<Path>of() : Disk.list(folder().releases())) {
      if (Files.isDirectory(root) && !StoredBinaries.isRunning(root)) {
        Disk.delete(root);
      }
    }
    installer.instrumenter().prepare();
    reinstall();
    deployment.follow();
    return new Outcome(shares, folder().location().path());
  }

  private MatchShares carry(BuildPlacement placement, String old, String build, boolean force)
      throws IOException {
    deployment.prepareToUpdate();
    try {
      merger.drain(id -> true);
    } catch (Problem problem) {
      // A build that cannot be instrumented must not keep anyone from leaving it.
      progress.note("Waiting runs of the old build are lost: " + problem.getMessage() + ".");
    }
    progress.step("matching the builds");
    Profile expected = history.states(ModelStates::adaptive).expected();
    Elf before = installer.binaries().withSymbols(progress).elf();
    Elf after =
        Original.of(placement.copy(), installer.binaries().folder().recovered(), progress).elf();
    BuildMatch match = new BuildMatch(before, after, expected);
    MatchShares shares = MatchShares.of(match, expected);
    if (shares.pairedExecutions() < RELATED && !force) {
      throw new Problem(
          String.format(
              Locale.ROOT,
              "%s looks like another program: only %.0f%% of the code that '%s' runs is found in it",
              placement.location().argv0(),
              100 * shares.pairedExecutions(),
              history.name()),
          "Nothing was changed. Add it under another name, or give --force to drop what does not match.");
    }
    progress.step("carrying the history over");
    switchOver(placement, tables -> translate(tables, match, old, build));
    return shares;
  }

  /** The models are read and written in one transaction, since other hosts may be merging. */
  private void translate(Tables tables, BuildMatch match, String old, String build) {
    String now = tables.program(history.name()).build();
    if (now.equals(old)) {
      ModelStates states = tables.states(history.name());
      AdaptiveHistory adaptive = states.adaptive().translate(match);
      PaperHistory paper = states.paper().translate(match);
      states.clear();
      states.save(paper, adaptive);
      tables.moveToBuild(history.name(), build);
    } else if (!now.equals(build)) {
      throw new Problem(
          "another host has meanwhile updated '" + history.name() + "' to another build",
          "Update this host to that build first.");
    }
  }

  private void switchOver(BuildPlacement placement, Store.Change change) throws IOException {
    placement.undisturbed(
        () -> {
          Location before = leavePath();
          Location next = placement.location();
          if (before.install().isPending()) {
            next = next.with(before.install());
          }
          return placement.replace(before, next, () -> history.store().change(change));
        });
  }

  /** The sidecars hold the old build, so they go before the database names the new one. */
  private Location leavePath() throws IOException {
    Location location = folder().location();
    if (!location.isInstalled()) {
      return location;
    }
    boolean takenOver = isTakenOver(location);
    installer.plans().changeLocation(now -> now.with(now.install().pending(!takenOver)));
    Installer.uninstall(folder(), Progress.SILENT);
    if (takenOver) {
      progress.note(
          "The old build was installed at %s; its original is back there. 'wellworn install %s' takes over the new path."
              .formatted(location.path(), history.name()));
    }
    return folder().location();
  }

  private void reinstall() throws IOException {
    Location location = folder().location();
    if (!location.install().isPending()) {
      return;
    }
    try {
      installer.install(location.install().rate(), location.install().server());
      progress.note("Installed again at " + location.path() + ", with the same sampling rate.");
    } catch (Problem problem) {
      progress.note("It is no longer installed: " + problem.explanation());
    }
    installer.plans().changeLocation(now -> now.with(now.install().pending(false)));
  }
}
