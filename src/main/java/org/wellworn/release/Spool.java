package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.wellworn.binary.Counters;
import org.wellworn.profile.Profile;
import org.wellworn.record.Ending;
import org.wellworn.record.Recording;
import org.wellworn.record.Sandbox;
import org.wellworn.record.Skip;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;

/** Turns the recordings that the native parts leave into folded runs, each exactly once. */
public final class Spool {
  /** A recorder makes its folder a moment before it locks it. */
  private static final Duration YOUNG = Duration.ofMinutes(1);

  /** Seconds that counting adds for each branch; about right for one locked increment. */
  private static final double COUNTING_SECONDS = 3e-9;

  /**
   * A twin that takes this many times its run's time, plus a few seconds, is waiting for something.
   */
  private static final double MOST_SLOWDOWN = 100;

  private static final double SLACK_SECONDS = 10;

  private final Target target;
  private final boolean background;
  private @Nullable Counters counters;

  /** Works on a program's spool, with twins at low priority if in the {@code background}. */
  public Spool(Target target, boolean background) {
    this.target = target;
    this.background = background;
  }

  /** What a recording came to. */
  private sealed interface Harvest {}

  private record Counted(Run.Origin origin, Profile profile) implements Harvest {}

  private record Skipped(Skip reason) implements Harvest {}

  /** The recordings whose real run is over. */
  public static List<Recording> waiting(Target target) throws IOException {
    return Disk.list(target.folder().spool()).stream()
        .filter(folder -> Files.exists(folder.resolve("end")))
        .map(Recording::new)
        .toList();
  }

  /**
   * Folds every finished recording, oldest first.
   *
   * @param awaited says of an id whether to wait when another process is working on it
   */
  public void drain(Predicate<String> awaited) throws IOException {
    boolean any = false;
    for (Path folder : Disk.list(target.folder().spool())) {
      Recording recording = new Recording(folder);
      try {
        boolean waits = awaited.test(recording.id()) && recording.end().isPresent();
        Duration patience =
            Duration.ofSeconds(waits ? target.settings().whole(Setting.TWIN_SECONDS) + 60L : 0);
        if (recording.start().isPresent()
            || Files.getLastModifiedTime(folder).toInstant().isBefore(Instant.now().minus(YOUNG))) {
          any |= FileMutex.attempt(recording.lock(), patience, () -> take(recording)).orElse(false);
        }
      } catch (NoSuchFileException e) {
        if (Files.exists(folder)) {
          throw e;
        }
      }
    }
    if (any) {
      Pruning.prune(target);
    }
    Serving.sync(target);
  }

  private boolean take(Recording recording) throws IOException {
    if (!Files.exists(recording.folder())) {
      return false;
    }
    Optional<Run> run =
        target.store().read(tables -> tables.runs(target.name()).withId(recording.id()));
    if (run.isEmpty()) {
      run = fold(recording);
    }
    if (run.isPresent()) {
      Inputs.keep(target, recording, run.get());
    } else {
      Inputs.discard(target, recording);
    }
    return true;
  }

  private Optional<Run> fold(Recording recording) throws IOException {
    Optional<Recording.Start> start = recording.start();
    Optional<Recording.End> end = recording.end();
    if (start.isEmpty() || end.isEmpty()) {
      return skip(Skip.UNFINISHED);
    } else if (!start.get().build().equals(target.program().build())) {
      return skip(Skip.OLD_BUILD);
    }
    Recording.Mode mode = start.get().mode();
    Ending ending = end.get().ending();
    if (mode == Recording.Mode.TWIN && ending.equals(Ending.UNKNOWN)) {
      ending = replayRelease(recording, start.get(), end.get());
    }
    if (mode != Recording.Mode.IN_PLACE && ending.isCrash() && start.get().release() > 0) {
      CrashGuard.investigate(target, recording, start.get().release(), limit(end.get()));
    }
    if (mode == Recording.Mode.WATCHED) {
      return Optional.empty();
    }
    Harvest harvest =
        harvest(
            recording,
            start.get(),
            new Recording.End(ending, end.get().seconds(), end.get().cpu()));
    if (harvest instanceof Counted counted) {
      return Optional.of(
          Folding.fold(
                  target,
                  start.get().build(),
                  List.of(new Folding.Entry(counted.origin, counted::profile)))
              .get(0));
    }
    return skip(((Skipped) harvest).reason);
  }

  private Optional<Run> skip(Skip reason) throws IOException {
    target.store().change(tables -> tables.countSkip(target.name(), reason.key()));
    target
        .progress()
        .note("A run of " + target.name() + " was not recorded: " + reason.meaning() + ".");
    return Optional.empty();
  }

  /**
   * Before Linux 6.15 the recorder may miss the exit status, so the release shows it in the
   * sandbox.
   */
  private Ending replayRelease(Recording recording, Recording.Start start, Recording.End end)
      throws IOException {
    Path release = target.executable(start.release());
    try (Scratch scratch = target.scratch()) {
      Sandbox.Outcome outcome =
          target
              .sandbox(background)
              .run(
                  recording,
                  Files.exists(release) ? release : target.original(),
                  scratch.path(),
                  limit(end),
                  List.of());
      return outcome instanceof Sandbox.Ran ran ? ran.ending() : Ending.UNKNOWN;
    }
  }

  private double limit(Recording.End end) {
    return Math.min(
        target.settings().whole(Setting.TWIN_SECONDS),
        SLACK_SECONDS + end.seconds() + MOST_SLOWDOWN * end.cpu());
  }

  private Harvest harvest(Recording recording, Recording.Start start, Recording.End end)
      throws IOException {
    Twin twin = Twin.ensure(target);
    boolean inPlace = start.mode() == Recording.Mode.IN_PLACE;
    boolean sameTwin = twin.id().equals(start.twin());
    if (inPlace && !sameTwin) {
      return new Skipped(Skip.OLD_BUILD);
    } else if (inPlace && target.site().lacksSandbox()) {
      probeSandbox();
    } else if (!inPlace) {
      Optional<Sandbox.Outcome> earlier =
          Sandbox.outcomeIn(recording.folder())
              .filter(outcome -> sameTwin && outcome instanceof Sandbox.Ran);
      Optional<Skip> flaw =
          flaw(earlier.isPresent() ? earlier.get() : runTwin(recording, twin, end), end.ending());
      if (flaw.isPresent()) {
        return new Skipped(flaw.get());
      }
    }
    if (counters == null) {
      counters = Counters.of(twin.executable());
    }
    Profile profile =
        Files.exists(recording.counters())
            ? counters.read(recording.counters())
            : new Profile.Builder().build();
    if (profile.size() == 0) {
      return new Skipped(Skip.NO_COUNTS);
    }
    double counting =
        inPlace
            ? Math.min(profile.total() * COUNTING_SECONDS, 0.9 * Math.min(end.cpu(), end.seconds()))
            : 0;
    return new Counted(
        new Run.Origin(
            recording.id(),
            inPlace ? "in-place" : "twin",
            end.ending().text(),
            end.seconds() - counting,
            inPlace,
            start.release(),
            recording.features()),
        profile);
  }

  private Sandbox.Outcome runTwin(Recording recording, Twin twin, Recording.End end)
      throws IOException {
    target.progress().step("running the twin");
    return target
        .sandbox(background)
        .count(recording, twin.executable(), twin.countersSize(), limit(end));
  }

  private Optional<Skip> flaw(Sandbox.Outcome outcome, Ending real) throws IOException {
    if (!(outcome instanceof Sandbox.Ran ran)) {
      probeSandbox();
      return Optional.of(Skip.NO_SANDBOX);
    } else if (ran.starved()) {
      return Optional.of(Skip.INPUT_NOT_RECORDED);
    } else if (ran.ending().equals(Ending.TIMEOUT)) {
      return Optional.of(Skip.TWIN_TIMED_OUT);
    }
    return ran.ending().equals(real) ? Optional.empty() : Optional.of(Skip.TWIN_DIFFERED);
  }

  private void probeSandbox() throws IOException {
    try (Scratch scratch = target.scratch()) {
      boolean works = Sandbox.lack(scratch.path()).isEmpty();
      Serving.changeSite(target, site -> site.withSandbox(works));
    }
  }
}
