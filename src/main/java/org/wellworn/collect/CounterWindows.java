package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.bolt.Counters;
import org.wellworn.profile.Profile;
import org.wellworn.program.Deployment;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.serve.PlanWriter;
import org.wellworn.serve.ServerRecording;
import org.wellworn.store.History;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Progress;

/**
 * Merges what an instrumented server has counted, one window at a time. Its live counters are
 * copied into the recording as numbered snapshots, and window N is what was counted between
 * snapshots N - 1 and N. A snapshot is made before its window is merged under an id that holds N,
 * and the one before is deleted afterwards. So wherever this is killed, every count is merged once.
 */
public record CounterWindows(
    StoredBinaries binaries,
    History history,
    Deployment deployment,
    PlanWriter plans,
    Progress progress) {

  /**
   * A process that ends this soon, with no snapshot, was a call such as {@code --version} and did
   * not serve.
   */
  private static final double SHORTEST_SECONDS = 1;

  /** More than one thread of a server can count. */
  private static final double MOST_BRANCHES_PER_SECOND = 5e8;

  /** An idle server is no workload, so its window stays open until it holds this many. */
  private static final double FEWEST_BRANCHES = 1e5;

  /** Whether a window of some recording has reached a length. */
  public boolean areDue(Duration length) throws IOException {
    for (Recording recording : spool().recordings()) {
      if (spool().isOfServer(recording) && hasLasted(recording, length)) {
        return true;
      }
    }
    return false;
  }

  private Spool spool() {
    return new Spool(binaries.folder());
  }

  /**
   * Merges the windows that have reached a length, and the last of each server that has ended.
   *
   * @return how many were merged
   */
  public int merge(Duration length) throws IOException {
    int merged = 0;
    for (Recording recording : spool().recordings()) {
      merged += merge(recording, length);
    }
    return merged;
  }

  /** As {@link #merge(Duration)}, for one recording. */
  int merge(Recording recording, Duration length) throws IOException {
    Path lock = binaries.folder().home().lock(history.name(), "dumps");
    return FileMutex.with(
        lock, () -> spool().isOfServer(recording) ? mergeLocked(recording, length) : 0);
  }

  private int mergeLocked(Recording recording, Duration length) throws IOException {
    boolean ended = spool().hasEnded(recording);
    if (!ended && !hasLasted(recording, length)) {
      return 0;
    }
    Recording.Start start = recording.start().orElseThrow();
    Optional<InstrumentedCopy> copy =
        binaries.instrumented().filter(made -> made.id().equals(start.twin()));
    int merged = 0;
    Counters counters = copy.isPresent() ? Counters.of(copy.get().executable()) : null;
    if (counters != null && !(ended && isMereCall(recording, counters))) {
      if (Spool.snapshots(recording).isEmpty()) {
        Instant began = began(recording);
        Disk.replace(
            snapshot(recording, 0),
            Disk.PRIVATE,
            draft -> Files.setLastModifiedTime(draft, FileTime.from(began)));
      }
      merged += mergePending(recording, counters, start, ended);
      Disk.copy(
          recording.counters(),
          snapshot(recording, Spool.snapshots(recording).get(0) + 1),
          Disk.PRIVATE);
      merged += mergePending(recording, counters, start, ended);
    }
    if (ended || copy.isEmpty()) {
      new SavedInputs(binaries.folder()).discard(recording);
    }
    if (copy.isEmpty()) {
      history.countSkip(SkipReason.OLD_BUILD);
    }
    return merged;
  }

  /** A daemon's first process ends at once too, so it is the counts that tell the two apart. */
  private boolean isMereCall(Recording recording, Counters counters) throws IOException {
    Optional<Recording.End> end = recording.end();
    return Spool.snapshots(recording).isEmpty()
        && end.filter(ended -> ended.seconds() < SHORTEST_SECONDS).isPresent()
        && counters.read(recording.counters(), Progress.SILENT).total()
            < end.get().seconds() * MOST_BRANCHES_PER_SECOND;
  }

  /** Merges the window between two snapshots, if there are two, and leaves one. */
  private int mergePending(
      Recording recording, Counters counters, Recording.Start start, boolean ended)
      throws IOException {
    List<Integer> snapshots = Spool.snapshots(recording);
    if (snapshots.size() < 2) {
      return 0;
    }
    Path from = snapshot(recording, snapshots.get(0));
    Path to = snapshot(recording, snapshots.get(1));
    Profile window = difference(counters.read(to, progress), counters.read(from, Progress.SILENT));
    if (!ended && window.total() < FEWEST_BRANCHES) {
      history.countSkip(SkipReason.IDLE);
      Files.delete(to);
      Files.setLastModifiedTime(from, FileTime.from(Instant.now()));
      return 0;
    } else if (window.size() > 0) {
      double seconds = Math.max(1, to.toFile().lastModified() - from.toFile().lastModified()) / 1e3;
      Run.Origin origin =
          new Run.Origin(
              recording.id() + "." + snapshots.get(1),
              "dump",
              Ending.UNKNOWN.text(),
              seconds,
              true,
              start.release(),
              "");
      new ServerRecording(binaries.folder(), plans).stopCounting();
      deployment.submit(start.build(), List.of(new NewRun(origin, () -> window)));
    }
    Files.delete(from);
    return window.size() > 0 ? 1 : 0;
  }

  /**
   * What a later profile has beyond an earlier. The raw files hold keys too, which cannot be
   * subtracted.
   */
  static Profile difference(Profile later, Profile earlier) {
    record Edge(long from, long to) {}
    Profile.Builder window = new Profile.Builder();
    Map<Edge, Long> counts = new HashMap<>();
    for (int sign : new int[] {1, -1}) {
      Profile profile = sign > 0 ? later : earlier;
      int[] functions = profile.functions().stream().mapToInt(window::function).toArray();
      for (int edge = 0; edge < profile.size(); edge++) {
        counts.merge(
            new Edge(
                renumbered(profile.from(edge), functions), renumbered(profile.to(edge), functions)),
            sign * profile.count(edge),
            Long::sum);
      }
    }
    counts.forEach((edge, count) -> window.add(edge.from, edge.to, count));
    return window.build();
  }

  private static long renumbered(long place, int[] functions) {
    return place == Profile.OUTSIDE
        ? place
        : Profile.place(functions[Profile.functionOf(place)], Profile.offsetOf(place));
  }

  private static boolean hasLasted(Recording recording, Duration length) throws IOException {
    List<Integer> snapshots = Spool.snapshots(recording);
    Instant opened =
        snapshots.isEmpty()
            ? began(recording)
            : Instant.ofEpochMilli(snapshot(recording, snapshots.get(0)).toFile().lastModified());
    return !opened.plus(length).isAfter(Instant.now());
  }

  private static Instant began(Recording recording) {
    return Instant.ofEpochMilli(recording.folder().resolve("start").toFile().lastModified());
  }

  private static Path snapshot(Recording recording, int number) {
    return recording.folder().resolve(Spool.SNAPSHOT + number);
  }
}
