package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.program.NewRelease;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Scratch;
import org.wellworn.serve.StartCounters;
import org.wellworn.store.Release;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Builds a candidate for each file of a program. Those that promise enough are checked together,
 * and become one release.
 */
public record Optimizer(List<TunedFile> files, Progress progress) {

  /** Refuses a program that has no runs, and says why it has none. */
  public void requireRuns() throws IOException {
    Set<String> reasons = new LinkedHashSet<>();
    for (TunedFile file : files) {
      if (file.history().program().runs() > 0) {
        return;
      }
      StartCounters.read(file.binaries().folder(), file.history())
          .skips()
          .keySet()
          .forEach(reason -> reasons.add(reason.meaning()));
    }
    ProgramFolder first = files.get(0).binaries().folder();
    String why =
        reasons.isEmpty() ? "" : ". Runs went unrecorded: " + String.join("; or ", reasons);
    String advice =
        first.isPartOfProgram()
            ? "Record one with 'wellworn tune %s -- COMMAND'."
            : "Record some with 'wellworn run %1$s -- ARGS', or 'wellworn import %1$s FILE'.";
    throw new Problem(
        "'" + first.program().name() + "' has no recorded runs" + why,
        advice.formatted(first.program().name()));
  }

  /**
   * Optimizes the program. Only one optimization of it runs at a time.
   *
   * @return what came of each file that has runs, by its name
   * @throws BehaviourCheck.Failure if the candidates did not behave as the originals
   */
  public Map<String, Outcome> optimize(Request request) throws IOException {
    List<ProgramFolder> folders = files.stream().map(file -> file.binaries().folder()).toList();
    return ProgramFolder.locked(folders, Lock.BUILD, progress, () -> optimizeAlone(request));
  }

  private Map<String, Outcome> optimizeAlone(Request request) throws IOException {
    for (TunedFile file : files) {
      file.deployment().prepareToPublish();
    }
    requireRuns();
    if (request.unattended()
        && RollbackHold.holds(files.stream().map(TunedFile::history).toList())) {
      return Map.of(files.get(0).history().name(), new Outcome.Held());
    }
    try (Scratch scratch = files.get(0).binaries().folder().scratch()) {
      List<FileOptimizer> attempts = new ArrayList<>();
      Map<String, Outcome> outcomes = new LinkedHashMap<>();
      try {
        for (TunedFile file : files) {
          if (file.history().program().runs() > 0) {
            propose(file, request, scratch, attempts)
                .ifPresent(it -> outcomes.put(file.history().name(), it));
          }
        }
        if (outcomes.isEmpty()) {
          throw new Problem(
              "no file of the program could be rewritten",
              "Fix the causes given above, and try again.");
        }
        release(attempts, outcomes);
      } catch (BehaviourCheck.Failure failure) {
        remember(attempts, false);
        throw failure;
      }
      remember(attempts, true);
      return outcomes;
    }
  }

  /** Makes a file's candidate. If BOLT fails on one of several files, the others still go on. */
  private Optional<Outcome> propose(
      TunedFile file, Request request, Scratch scratch, List<FileOptimizer> attempts)
      throws IOException {
    Progress own = file.binaries().folder().labelled(progress);
    try {
      Scratch work = new Scratch(Disk.folder(scratch.resolve(file.history().name())));
      FileOptimizer attempt = new FileOptimizer(file, request, work, own);
      attempts.add(attempt);
      return Optional.of(attempt.propose());
    } catch (Problem problem) {
      if (files.size() == 1 || problem instanceof BehaviourCheck.Failure) {
        throw problem;
      }
      own.note("This file stays as it is, since " + problem.explanation());
      return Optional.empty();
    }
  }

  private static void remember(List<FileOptimizer> attempts, boolean passed) throws IOException {
    for (FileOptimizer attempt : attempts) {
      attempt.remember(passed);
    }
  }

  /** Checks and publishes the candidates that are worth it, and notes that in their outcomes. */
  private void release(List<FileOptimizer> attempts, Map<String, Outcome> outcomes)
      throws IOException {
    Map<Path, Path> originals = new HashMap<>();
    Map<Path, Path> released = new HashMap<>();
    for (TunedFile file : files) {
      Path path = file.binaries().folder().location().path();
      Path served = file.binaries().executable(file.binaries().current().release());
      originals.put(path, file.binaries().original());
      released.put(
          path,
          outcomes.get(file.history().name()) instanceof Outcome.Proposed next
              ? next.candidate().general()
              : Files.isRegularFile(served) ? served : file.binaries().original());
    }
    BehaviourCheck.Together together =
        new BehaviourCheck.Together(originals, released, new HashSet<>());
    List<NewRelease> parts = new ArrayList<>();
    for (FileOptimizer attempt : attempts) {
      if (outcomes.get(attempt.name()) instanceof Outcome.Proposed next) {
        parts.add(attempt.check(next, together));
      }
    }
    List<Release> made = parts.isEmpty() ? List.of() : files.get(0).deployment().publish(parts);
    for (int i = 0; i < made.size(); i++) {
      if (outcomes.get(parts.get(i).file()) instanceof Outcome.Proposed next) {
        outcomes.put(
            parts.get(i).file(),
            new Outcome.Released(made.get(i), parts.get(i).checks(), next.expectation()));
      }
    }
  }
}
