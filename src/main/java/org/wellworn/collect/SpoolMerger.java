package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.SavedInputs;
import org.wellworn.sandbox.Recording;
import org.wellworn.serve.PlanWriter;
import org.wellworn.serve.Pruner;
import org.wellworn.serve.ServerRecording;
import org.wellworn.store.History;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.support.FileMutex;

/** Merges the recordings in a program's spool into its history, each exactly once. */
public record SpoolMerger(
    Spool spool,
    History history,
    Deployment deployment,
    ProfileExtractor extractor,
    CounterWindows windows,
    Pruner pruner,
    PlanWriter plans) {
  private static final Duration NEVER = Duration.ofDays(36_500);

  /**
   * Merges every finished recording, oldest first. Crashes go before all others, since a bad
   * release must not wait for a backlog.
   *
   * @param awaited says of an id whether to wait when another process is working on it; of a live
   *     server's, whether to end its window now
   * @return how many runs were merged
   */
  public int drain(Predicate<String> awaited) throws IOException {
    if (spool.folder().location().server() != Location.Server.DUMPS) {
      // It may have been uninstalled while its instrumented copy was still to serve.
      new ServerRecording(spool.folder(), plans).stopCounting();
    }
    new SharedRuns(spool.folder()).collect();
    int merged = 0;
    boolean any = false;
    try (MergeBatch batch = new MergeBatch(deployment, new SavedInputs(spool.folder()))) {
      for (Recording recording : crashesFirst()) {
        if (spool.isOfServer(recording)) {
          merged += windows.merge(recording, awaited.test(recording.id()) ? Duration.ZERO : NEVER);
          continue;
        }
        Optional<FileMutex> mutex = Spool.claim(recording, Duration.ZERO);
        if (mutex.isEmpty() && awaited.test(recording.id()) && recording.end().isPresent()) {
          // Waiting with locks in hand could deadlock with another drain.
          batch.merge();
          mutex = Spool.claim(recording, spool.replayPatience());
        }
        if (mutex.isPresent()) {
          any = true;
          batch.hold(mutex.get());
          take(recording, batch);
          batch.mergeIfFull();
        }
      }
      batch.merge();
      merged += batch.merged();
    }
    deployment.follow();
    if (any) {
      pruner.prune();
    }
    plans.sync();
    return merged;
  }

  private List<Recording> crashesFirst() throws IOException {
    List<Recording> ordered = new ArrayList<>();
    int crashes = 0;
    for (Recording recording : spool.recordings()) {
      boolean crashed = recording.end().filter(end -> end.ending().isCrash()).isPresent();
      ordered.add(crashed ? crashes++ : ordered.size(), recording);
    }
    return ordered;
  }

  private void take(Recording recording, MergeBatch batch) throws IOException {
    if (!Files.exists(recording.folder())) {
      return;
    }
    Optional<Run> known = history.runs(runs -> runs.withId(recording.id()));
    if (known.isPresent()) {
      batch.save(recording, known.get());
      return;
    }
    ProfileExtractor.Result result = extractor.extract(recording);
    SavedInputs inputs = new SavedInputs(spool.folder());
    if (result instanceof ProfileExtractor.Counted counted) {
      batch.add(recording, counted);
    } else if (result.equals(new ProfileExtractor.Skipped(SkipReason.TWIN_DIFFERED))) {
      // The instrumented copy is BOLT's work too, so a candidate may go wrong on the same input.
      inputs.keep(recording, deployment.inputOrder(history.program().runs()), SavedInputs.NO_KIND);
    } else {
      inputs.discard(recording);
    }
    if (result instanceof ProfileExtractor.Skipped skipped) {
      history.countSkip(skipped.reason());
      String why = skipped.reason().meaning();
      plans.progress().note("A run of " + history.name() + " was not recorded: " + why + ".");
    }
  }
}
