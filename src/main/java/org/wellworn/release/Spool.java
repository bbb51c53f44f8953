package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;

/** Turns the recordings that the native parts leave into folded runs, each exactly once. */
public final class Spool {
  /** A recorder makes its folder a moment before it locks it. */
  private static final Duration YOUNG = Duration.ofMinutes(1);

  /** {@code run} folds its own recording, and should not find it taken by a slower worker. */
  private static final Duration FRESH = Duration.ofSeconds(2);

  private static final Duration TWIN_GRACE = Duration.ofMinutes(1);

  private static final Duration NEVER = Duration.ofDays(36_500);

  private final Target target;
  private final Harvester harvester;

  /** Works on a program's spool, with twins at low priority if in the {@code background}. */
  public Spool(Target target, boolean background) {
    this.target = target;
    this.harvester = new Harvester(target, background);
  }

  /** The recordings whose real run is over. */
  public static List<Recording> waiting(Target target) throws IOException {
    List<Recording> waiting = new ArrayList<>();
    for (Recording recording : recordings(target)) {
      if (recording.end().isPresent() && !Dumps.covers(target, recording)) {
        waiting.add(recording);
      }
    }
    return waiting;
  }

  static List<Recording> recordings(Target target) throws IOException {
    return Disk.list(target.folder().spool()).stream()
        .filter(Files::isDirectory)
        .map(Recording::new)
        .toList();
  }

  /** Whether there is a recording that nobody is working on. */
  public static boolean hasWork(Target target) throws IOException {
    long fresh = Instant.now().minus(FRESH).toEpochMilli();
    for (Recording recording : recordings(target)) {
      if (recording.folder().resolve("end").toFile().lastModified() < fresh
          && (Dumps.covers(target, recording)
              ? Dumps.hasEnded(target, recording)
              : isFree(recording, Duration.ZERO))) {
        return true;
      }
    }
    return false;
  }

  /** Waits for the twins of all finished runs, and says whether there were such runs. */
  public static boolean awaitTwins(Target target) throws IOException {
    boolean any = false;
    for (Recording recording : waiting(target)) {
      any |= isFree(recording, twinPatience(target));
    }
    return any;
  }

  private static Duration twinPatience(Target target) {
    return TWIN_GRACE.plusSeconds(target.settings().whole(Setting.TWIN_SECONDS));
  }

  static boolean isFree(Recording recording, Duration patience) throws IOException {
    Optional<FileMutex> mutex = claim(recording, patience);
    if (mutex.isPresent()) {
      mutex.get().close();
    }
    return mutex.isPresent();
  }

  /** Locks a recording, unless it is busy or gone. */
  private static Optional<FileMutex> claim(Recording recording, Duration patience)
      throws IOException {
    try {
      return recording.start().isPresent()
              || Files.getLastModifiedTime(recording.folder())
                  .toInstant()
                  .isBefore(Instant.now().minus(YOUNG))
          ? FileMutex.acquire(recording.lock(), patience)
          : Optional.empty();
    } catch (NoSuchFileException gone) {
      return Optional.empty();
    }
  }

  /**
   * Folds every finished recording, oldest first. Crashes go before all others, since a bad release
   * must not wait for a backlog.
   *
   * @param awaited says of an id whether to wait when another process is working on it; of a live
   *     server's, whether to end its window now
   * @return how many runs were folded
   */
  public int drain(Predicate<String> awaited) throws IOException {
    if (Server.of(target.site()) != Server.DUMPS) {
      // It may have been uninstalled while its twin was still to serve.
      Server.retireTwin(target);
    }
    int folded = 0;
    boolean any = false;
    try (Batch batch = new Batch(target)) {
      for (Recording recording : crashesFirst()) {
        if (Dumps.covers(target, recording)) {
          folded +=
              Dumps.fold(target, recording, awaited.test(recording.id()) ? Duration.ZERO : NEVER);
          continue;
        }
        Optional<FileMutex> mutex = claim(recording, Duration.ZERO);
        if (mutex.isEmpty() && awaited.test(recording.id()) && recording.end().isPresent()) {
          // Waiting with locks in hand could deadlock with another drain.
          batch.fold();
          mutex = claim(recording, twinPatience(target));
        }
        if (mutex.isPresent()) {
          any = true;
          batch.hold(mutex.get());
          take(recording, batch);
          batch.foldIfFull();
        }
      }
      batch.fold();
      folded += batch.folded();
    }
    target.follow();
    if (any) {
      Pruning.prune(target);
    }
    Serving.sync(target);
    return folded;
  }

  private List<Recording> crashesFirst() throws IOException {
    List<Recording> ordered = new ArrayList<>();
    int crashes = 0;
    for (Recording recording : recordings(target)) {
      boolean crashed = recording.end().filter(end -> end.ending().isCrash()).isPresent();
      ordered.add(crashed ? crashes++ : ordered.size(), recording);
    }
    return ordered;
  }

  private void take(Recording recording, Batch batch) throws IOException {
    if (!Files.exists(recording.folder())) {
      return;
    }
    Optional<Run> known =
        target.store().read(tables -> tables.runs(target.name()).withId(recording.id()));
    if (known.isPresent()) {
      Inputs.keep(target, recording, known.get());
      return;
    }
    Harvester.Harvest harvest = harvester.harvest(recording);
    if (harvest instanceof Harvester.Counted counted) {
      batch.add(recording, counted);
      return;
    }
    if (harvest.equals(new Harvester.Skipped(SkipReason.TWIN_DIFFERED))) {
      // The twin is BOLT's work too, so a candidate may go wrong on the same input.
      Inputs.keep(target, recording, target.program().runs(), Inputs.NO_KIND);
    } else {
      Inputs.discard(target, recording);
    }
    if (harvest instanceof Harvester.Skipped skipped) {
      target.store().change(tables -> tables.countSkip(target.name(), skipped.reason().key()));
      target
          .progress()
          .note(
              "A run of "
                  + target.name()
                  + " was not recorded: "
                  + skipped.reason().meaning()
                  + ".");
    }
  }
}
