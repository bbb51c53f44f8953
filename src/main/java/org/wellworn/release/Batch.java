package org.wellworn.release;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.Run;
import org.wellworn.support.FileMutex;

/**
 * Recordings that are folded together, so that the models are loaded and stored once for all of
 * them. Each stays locked until it has left the spool.
 */
final class Batch implements AutoCloseable {
  /** These bound the memory, and the time for which the store is locked. */
  private static final int MOST_RECORDINGS = 64;

  private static final long MOST_EDGES = 1_000_000;

  /** Another process may be waiting for one of the recordings. */
  private static final Duration LONGEST = Duration.ofSeconds(10);

  private final Target target;
  private final List<FileMutex> locks = new ArrayList<>();
  private final List<Recording> recordings = new ArrayList<>();
  private final List<Folding.Entry> entries = new ArrayList<>();
  private Instant begun = Instant.now();
  private long edges;
  private int folded;

  Batch(Target target) {
    this.target = target;
  }

  /** Keeps a recording's lock until the next fold. */
  void hold(FileMutex lock) {
    locks.add(lock);
  }

  void add(Recording recording, Harvester.Counted counted) {
    recordings.add(recording);
    entries.add(new Folding.Entry(counted.origin(), counted::profile));
    edges += counted.profile().size();
  }

  void foldIfFull() throws IOException {
    if (locks.size() >= MOST_RECORDINGS
        || edges >= MOST_EDGES
        || begun.plus(LONGEST).isBefore(Instant.now())) {
      fold();
    }
  }

  /** Folds what was added, and lets go of all locks. */
  void fold() throws IOException {
    if (!entries.isEmpty()) {
      // Builds only move forward, so if the first is still current, all are.
      String build = recordings.get(0).start().orElseThrow().build();
      List<Run> runs = Folding.fold(target, build, entries);
      for (int i = 0; i < runs.size(); i++) {
        Inputs.keep(target, recordings.get(i), runs.get(i));
      }
      folded += runs.size();
    }
    recordings.clear();
    entries.clear();
    edges = 0;
    begun = Instant.now();
    close();
  }

  /** How many runs have been folded in all. */
  int folded() {
    return folded;
  }

  /** Lets go of all locks. What was not folded stays in the spool. */
  @Override
  public void close() throws IOException {
    while (!locks.isEmpty()) {
      locks.remove(locks.size() - 1).close();
    }
  }
}
