package org.wellworn.collect;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.program.Deployment;
import org.wellworn.program.SavedInputs;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.support.FileMutex;

/**
 * Recordings that are merged together, so that the models are loaded and stored once for all of
 * them. Each stays locked until it has left the spool.
 */
final class MergeBatch implements AutoCloseable {
  /** These bound the memory, and the time for which the store is locked. */
  private static final int MOST_RECORDINGS = 64;

  private static final long MOST_EDGES = 1_000_000;

  /** Another process may be waiting for one of the recordings. */
  private static final Duration LONGEST = Duration.ofSeconds(10);

  private final Deployment deployment;
  private final SavedInputs inputs;
  private final List<FileMutex> locks = new ArrayList<>();
  private final List<Recording> recordings = new ArrayList<>();
  private final List<NewRun> entries = new ArrayList<>();
  private Instant begun = Instant.now();
  private long edges;
  private int merged;

  MergeBatch(Deployment deployment, SavedInputs inputs) {
    this.deployment = deployment;
    this.inputs = inputs;
  }

  /** Keeps a recording's lock until the next merge. */
  void hold(FileMutex lock) {
    locks.add(lock);
  }

  void add(Recording recording, ProfileExtractor.Counted counted) {
    recordings.add(recording);
    entries.add(new NewRun(counted.origin(), counted::profile));
    edges += counted.profile().size();
  }

  void mergeIfFull() throws IOException {
    if (locks.size() >= MOST_RECORDINGS
        || edges >= MOST_EDGES
        || begun.plus(LONGEST).isBefore(Instant.now())) {
      merge();
    }
  }

  /** Merges what was added, and lets go of all locks. */
  void merge() throws IOException {
    if (!entries.isEmpty()) {
      // Builds only move forward, so if the first is still current, all are.
      String build = recordings.get(0).start().orElseThrow().build();
      List<Run> runs = deployment.submit(build, entries);
      for (int i = 0; i < runs.size(); i++) {
        save(recordings.get(i), runs.get(i));
      }
      merged += runs.size();
    }
    recordings.clear();
    entries.clear();
    edges = 0;
    begun = Instant.now();
    close();
  }

  /** Moves a merged recording out of the spool. A run whose end nobody saw is not worth saving. */
  void save(Recording recording, Run run) throws IOException {
    if (run.origin().ending().equals(Ending.UNKNOWN.text())) {
      inputs.discard(recording);
    } else {
      inputs.keep(recording, deployment.inputOrder(run.number()), run.folded().kind());
    }
  }

  /** How many runs have been merged in all. */
  int merged() {
    return merged;
  }

  /** Lets go of all locks. What was not merged stays in the spool. */
  @Override
  public void close() throws IOException {
    while (!locks.isEmpty()) {
      locks.remove(locks.size() - 1).close();
    }
  }
}
