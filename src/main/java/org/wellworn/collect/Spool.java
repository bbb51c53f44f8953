package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.sandbox.Recording;
import org.wellworn.serve.LiveProcess;
import org.wellworn.settings.Setting;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.KeyValues;

/** The recordings that the native parts have left, and who is working on them. */
public record Spool(ProgramFolder folder) {
  /** A recorder makes its folder a moment before it locks it. */
  private static final Duration YOUNG = Duration.ofMinutes(1);

  /** {@code run} merges its own recording, and should not find it taken by a slower worker. */
  private static final Duration FRESH = Duration.ofSeconds(2);

  private static final Duration REPLAY_GRACE = Duration.ofMinutes(1);

  /** In a server's recording, the start of the name of each numbered copy of its counters. */
  static final String SNAPSHOT = "cut-";

  List<Recording> recordings() throws IOException {
    return Disk.list(folder.spool()).stream()
        .filter(Files::isDirectory)
        .map(Recording::new)
        .toList();
  }

  /**
   * Adds a run of the original that {@code tune} recorded, and that may count for other files too.
   */
  public Recording add(Recording source, String build, Recording.End end) throws IOException {
    String id = Recording.newId();
    try (Scratch scratch = folder.scratch()) {
      Path copy = SavedInputs.borrow(source, scratch.resolve(id)).folder();
      new KeyValues(Map.of("build", build, "release", "0", "mode", "twin"))
          .write(copy.resolve("start"));
      new KeyValues(Map.of("status", end.ending().text()))
          .with("seconds", end.seconds())
          .with("cpu", end.cpu())
          .write(copy.resolve("end"));
      return new Recording(
          Files.move(
              copy, Disk.folder(folder.spool()).resolve(id), StandardCopyOption.ATOMIC_MOVE));
    }
  }

  /** The recordings whose real run is over, apart from those of servers. */
  public List<Recording> waiting() throws IOException {
    List<Recording> waiting = new ArrayList<>();
    for (Recording recording : recordings()) {
      if (recording.end().isPresent() && !isOfServer(recording)) {
        waiting.add(recording);
      }
    }
    return waiting;
  }

  /** Whether there is a recording that nobody is working on. */
  public boolean hasWork() throws IOException {
    long fresh = Instant.now().minus(FRESH).toEpochMilli();
    for (Recording recording : recordings()) {
      if (recording.folder().resolve("end").toFile().lastModified() < fresh
          && (isOfServer(recording) ? hasEnded(recording) : isFree(recording, Duration.ZERO))) {
        return true;
      }
    }
    return new SharedRuns(folder).areWaiting();
  }

  /** Waits until the recorder has replayed all finished runs, and says whether there were any. */
  public boolean awaitReplays() throws IOException {
    boolean any = false;
    for (Recording recording : waiting()) {
      any |= isFree(recording, replayPatience());
    }
    return any;
  }

  Duration replayPatience() {
    return REPLAY_GRACE.plusSeconds(folder.settings().whole(Setting.TWIN_SECONDS));
  }

  /** Whether a recording is of an instrumented server, and so is merged in windows. */
  boolean isOfServer(Recording recording) throws IOException {
    return !snapshots(recording).isEmpty()
        || (recording.start().filter(start -> start.mode() == Recording.Mode.IN_PLACE).isPresent()
            && folder.location().server() == Location.Server.DUMPS);
  }

  /** Whether no process counts into a server's recording any more. */
  boolean hasEnded(Recording recording) throws IOException {
    // While the recorder holds the folder, the server may not have mapped its counters yet.
    return isFree(recording, Duration.ZERO)
        && LiveProcess.of(folder, recording.start().map(Recording.Start::build).orElse("")).stream()
            .noneMatch(process -> process.isInstrumented() && process.countsInto(recording));
  }

  /** The numbers of the copies of a server's counters, in order. */
  static List<Integer> snapshots(Recording recording) throws IOException {
    return Disk.list(recording.folder()).stream()
        .map(file -> String.valueOf(file.getFileName()))
        .filter(name -> name.matches(SNAPSHOT + "\\d+"))
        .map(name -> Integer.valueOf(name.substring(SNAPSHOT.length())))
        .sorted()
        .toList();
  }

  private static boolean isFree(Recording recording, Duration patience) throws IOException {
    try (FileMutex mutex = claim(recording, patience).orElse(null)) {
      return mutex != null;
    }
  }

  /** Locks a recording, unless it is busy or gone. */
  static Optional<FileMutex> claim(Recording recording, Duration patience) throws IOException {
    try {
      Instant made = Files.getLastModifiedTime(recording.folder()).toInstant();
      boolean begun = recording.start().isPresent() || made.isBefore(Instant.now().minus(YOUNG));
      return begun ? FileMutex.acquire(recording.lock(), patience) : Optional.empty();
    } catch (NoSuchFileException gone) {
      return Optional.empty();
    }
  }
}
