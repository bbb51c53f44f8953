package org.wellworn.tune;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.collect.Spool;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.optimize.Outcome;
import org.wellworn.optimize.Request;
import org.wellworn.program.CpuShares;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.TuneRun;
import org.wellworn.settings.Model;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.support.Problem;
import org.wellworn.tune.ReplaySelection.Replay;

/** Takes a recorded command all the way to a measured release. */
public record Tuner(Workspace workspace, String name) {
  /** A shorter run has too few samples to say where its time goes. */
  private static final double LEAST_SECONDS = 0.01;

  /** What came of it. */
  public sealed interface Result {}

  /** Nothing is released, and nothing was before. The reason is a phrase without a final stop. */
  public record NothingToGain(String reason) implements Result {}

  /** The run is in the history of a fleet, where another host makes the releases. */
  public record LeftToFleet() implements Result {}

  /**
   * A release is served, or was until it proved slower.
   *
   * @param isNew whether this run made it
   * @param time its CPU time over the originals'; nothing if the replays could not be timed
   * @param withdrawn whether it was measurably slower, and so was rolled back
   */
  public record Measured(
      int release, boolean isNew, Optional<TimeComparison> time, boolean withdrawn)
      implements Result {}

  /** Learns from a command that has run, in the sandbox. */
  public Result tune(TuneRun run) throws IOException {
    ProgramFolder folder = new ProgramFolder(workspace.home(), name);
    // Whatever comes of this, exec knows the name from now on.
    new Services(workspace, name).plans().syncExecPlan();
    if (run.cpu() < LEAST_SECONDS) {
      return new NothingToGain("the command used almost no CPU time");
    }
    try (Scratch scratch = folder.scratch()) {
      ReplaySelection selection = select(run, folder.settings(), scratch);
      Map<Path, Double> shares = new TreeMap<>();
      double all = Math.max(run.cpu(), selection.covered());
      selection.seconds().forEach((file, seconds) -> shares.put(file, seconds / all));
      workspace
          .progress()
          .note(
              String.format(
                  Locale.ROOT,
                  "The command used %.2f s of CPU time, %.0f%% of it in the kernel. These files took the most:",
                  run.cpu(),
                  100 * selection.system() / all));
      FileTime start = Files.getLastModifiedTime(run.command().folder().resolve("args"));
      Map<Path, Services> files = new FileChoice(workspace, name, start).add(shares);
      Map<String, Double> seconds = new TreeMap<>();
      files.forEach(
          (path, file) -> seconds.put(file.name(), selection.seconds().getOrDefault(path, 0.0)));
      new CpuShares(folder).add(all, seconds);
      boolean learnt = false;
      for (Map.Entry<Path, Services> file : files.entrySet()) {
        learnt |=
            count(
                file.getValue(),
                selection.replays().stream().filter(it -> it.uses(file.getKey())).toList());
      }
      return learnt
          ? release(selection.replays(), files.keySet(), scratch)
          : new NothingToGain("the command spends its time in no file that can be tuned");
    }
  }

  private ReplaySelection select(TuneRun run, Settings settings, Scratch scratch)
      throws IOException {
    Optional<String> lack = Sandbox.lack(scratch.path());
    if (lack.isPresent()) {
      throw new Problem(
          "the command has run, but tune learns by replaying it in a sandbox, and there is none ("
              + lack.get()
              + ")",
          "'wellworn doctor' says how to allow user namespaces. Without them, use 'wellworn add' and 'wellworn run' on the executable.");
    }
    Path command = run.command().executable().orElse(Path.of("/"));
    Sandbox sandbox =
        new Sandbox(
            command,
            false,
            settings.bytes(Setting.TWIN_MEMORY),
            settings.bytes(Setting.TWIN_DISK),
            false);
    ReplaySelection selection =
        ReplaySelection.of(run, sandbox, scratch.path(), workspace.progress());
    if (selection.replays().isEmpty()) {
      throw new Problem(
          "the command has run, but neither it nor any of its processes does the same work again in the sandbox",
          "A replay has no network, no terminal and no server that the command did not start, and may write up to twin-disk. Tune a script that starts all that it needs.");
    }
    return selection;
  }

  /** Merges the profiles of some replays into a file's history, and says whether it has any. */
  private boolean count(Services file, List<Replay> replays) throws IOException {
    Spool spool = new Spool(file.folder());
    List<Recording> added = new ArrayList<>();
    for (Replay replay : replays) {
      added.add(spool.add(replay.recording(), file.binaries().current().build(), replay.end()));
    }
    try {
      file.merger(false).drain(id -> true);
    } catch (Problem problem) {
      workspace
          .progress()
          .note(
              file.folder().location().path() + " could not be profiled: " + problem.explanation());
      for (Recording recording : added) {
        new SavedInputs(file.folder()).discard(recording);
      }
    }
    return file.history().program().runs() > 0;
  }

  private Result release(List<Replay> replays, Set<Path> used, Scratch scratch) throws IOException {
    Services main = workspace.program(name);
    Settings settings = main.folder().program().settings();
    Request request = new Request(Model.of(settings), false, false, false);
    boolean mayPublish = main.deployment().mayPublish();
    Map<String, Outcome> outcomes = mayPublish ? main.optimizer().optimize(request) : Map.of();
    boolean isNew = false;
    List<Path> released = new ArrayList<>();
    int number = 0;
    Services timed = main;
    for (Services file : main.files()) {
      Path path = file.folder().location().path();
      int own = file.binaries().current().release();
      if (outcomes.get(file.name()) instanceof Outcome.Released made) {
        isNew = true;
        workspace
            .progress()
            .note(
                String.format(
                    Locale.ROOT,
                    "Released %s, with an estimated %.2f of its L1 instruction misses, after a check on %d replays.",
                    path,
                    made.release().making().expectedMisses(),
                    made.release().replays()));
      }
      if (own > 0 && used.contains(path)) {
        released.add(path);
        timed = file;
      }
      number = Math.max(number, own);
    }
    if (released.isEmpty()) {
      return mayPublish
          ? new NothingToGain("no layout is expected to do better than the original's")
          : new LeftToFleet();
    }
    List<PairedTiming.Replay> affected =
        replays.stream()
            .filter(replay -> released.stream().anyMatch(replay::uses))
            .map(replay -> new PairedTiming.Replay(replay.recording(), replay.end()))
            .toList();
    Optional<TimeComparison> time = new ReleaseTimer(timed, false).time(affected, scratch);
    boolean slower =
        isNew && time.filter(it -> it.verdict() == TimeComparison.Verdict.SLOWER).isPresent();
    if (slower) {
      main.deployment().rollBack(OptionalInt.empty());
    }
    return new Measured(number, isNew, time, slower);
  }
}
