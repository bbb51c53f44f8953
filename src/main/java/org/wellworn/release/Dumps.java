package org.wellworn.release;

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
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;

/**
 * The windows of a server's twin. A <em>cut</em> is a copy of the live counters, kept in the
 * recording as {@code cut-N}, and window N is what was counted between cuts N - 1 and N. A cut is
 * made before its window is folded under an id that holds N, and the cut before is deleted after.
 * So wherever this is killed, every count is folded once.
 */
public final class Dumps {
  private static final String CUT = "cut-";

  /**
   * A process that ends this soon, uncut, was a call such as {@code --version} and did not serve.
   */
  private static final double SHORTEST_SECONDS = 1;

  /** More than one thread of a twin can count. */
  private static final double MOST_BRANCHES_PER_SECOND = 5e8;

  /** An idle server is no workload, so its window stays open until it holds this many. */
  private static final double FEWEST_BRANCHES = 1e5;

  private final Target target;
  private final Recording recording;

  private Dumps(Target target, Recording recording) {
    this.target = target;
    this.recording = recording;
  }

  /** Whether a recording is a server's, and so is folded here. */
  static boolean covers(Target target, Recording recording) throws IOException {
    return !cuts(recording).isEmpty()
        || (recording.start().filter(start -> start.mode() == Recording.Mode.IN_PLACE).isPresent()
            && Server.of(target.site()) == Server.DUMPS);
  }

  /** Whether a window of some recording has reached a length. */
  public static boolean areDue(Target target, Duration length) throws IOException {
    for (Recording recording : Spool.recordings(target)) {
      if (covers(target, recording) && new Dumps(target, recording).hasLasted(length)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Folds the windows that have reached a length, and the last of each server that has ended.
   *
   * @return how many were folded
   */
  public static int fold(Target target, Duration length) throws IOException {
    int folded = 0;
    for (Recording recording : Spool.recordings(target)) {
      folded += fold(target, recording, length);
    }
    return folded;
  }

  /** As {@link #fold(Target, Duration)}, for one recording. */
  static int fold(Target target, Recording recording, Duration length) throws IOException {
    return FileMutex.with(
        target.workshop().home().lock(target.name(), "dumps"),
        () -> covers(target, recording) ? new Dumps(target, recording).foldLocked(length) : 0);
  }

  /** Whether no process counts into a recording any more. */
  static boolean hasEnded(Target target, Recording recording) throws IOException {
    // While the recorder holds the folder, the twin may not have mapped its counters yet.
    return Spool.isFree(recording, Duration.ZERO)
        && LiveProcess.of(target.site()).stream()
            .noneMatch(process -> process.isTwin() && process.countsInto(recording));
  }

  private int foldLocked(Duration length) throws IOException {
    boolean ended = hasEnded(target, recording);
    if (!ended && !hasLasted(length)) {
      return 0;
    }
    Recording.Start start = recording.start().orElseThrow();
    Optional<Twin> twin = Twin.existing(target).filter(made -> made.id().equals(start.twin()));
    int folded = 0;
    Counters counters = twin.isPresent() ? Counters.of(twin.get().executable()) : null;
    if (counters != null && !(ended && isMereCall(counters))) {
      if (cuts(recording).isEmpty()) {
        Instant began = began();
        Disk.replace(
            cut(recording, 0),
            Disk.PRIVATE,
            draft -> Files.setLastModifiedTime(draft, FileTime.from(began)));
      }
      folded += foldPending(counters, start, ended);
      Disk.copy(recording.counters(), cut(recording, cuts(recording).get(0) + 1), Disk.PRIVATE);
      folded += foldPending(counters, start, ended);
    }
    if (ended || twin.isEmpty()) {
      Inputs.discard(target, recording);
    }
    if (twin.isEmpty()) {
      target.store().change(tables -> tables.countSkip(target.name(), SkipReason.OLD_BUILD.key()));
    }
    return folded;
  }

  /** A daemon's first process ends at once too, so it is the counts that tell the two apart. */
  private boolean isMereCall(Counters counters) throws IOException {
    Optional<Recording.End> end = recording.end();
    return cuts(recording).isEmpty()
        && end.filter(ended -> ended.seconds() < SHORTEST_SECONDS).isPresent()
        && counters.read(recording.counters()).total()
            < end.get().seconds() * MOST_BRANCHES_PER_SECOND;
  }

  /** Folds the window between two cuts, if there are two, and leaves one. */
  private int foldPending(Counters counters, Recording.Start start, boolean ended)
      throws IOException {
    List<Integer> cuts = cuts(recording);
    if (cuts.size() < 2) {
      return 0;
    }
    Path from = cut(recording, cuts.get(0));
    Path to = cut(recording, cuts.get(1));
    Profile window = difference(counters.read(to), counters.read(from));
    if (!ended && window.total() < FEWEST_BRANCHES) {
      Files.delete(to);
      Files.setLastModifiedTime(from, FileTime.from(Instant.now()));
      return 0;
    } else if (window.size() > 0) {
      double seconds = Math.max(1, to.toFile().lastModified() - from.toFile().lastModified()) / 1e3;
      Run.Origin origin =
          new Run.Origin(
              recording.id() + "." + cuts.get(1),
              "dump",
              Ending.UNKNOWN.text(),
              seconds,
              true,
              start.release(),
              "");
      Server.retireTwin(target);
      Folding.fold(target, start.build(), List.of(new Folding.Entry(origin, () -> window)));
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

  private boolean hasLasted(Duration length) throws IOException {
    List<Integer> cuts = cuts(recording);
    Instant opened =
        cuts.isEmpty()
            ? began()
            : Instant.ofEpochMilli(cut(recording, cuts.get(0)).toFile().lastModified());
    return !opened.plus(length).isAfter(Instant.now());
  }

  private Instant began() {
    return Instant.ofEpochMilli(recording.folder().resolve("start").toFile().lastModified());
  }

  private static Path cut(Recording recording, int number) {
    return recording.folder().resolve(CUT + number);
  }

  private static List<Integer> cuts(Recording recording) throws IOException {
    return Disk.list(recording.folder()).stream()
        .map(file -> String.valueOf(file.getFileName()))
        .filter(name -> name.matches(CUT + "\\d+"))
        .map(name -> Integer.valueOf(name.substring(CUT.length())))
        .sorted()
        .toList();
  }
}
