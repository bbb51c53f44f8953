package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Counters;
import org.wellworn.profile.Profile;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.SkipReason;

/** Gets the counts out of finished recordings, running the twin where the recorder has not. */
final class Harvester {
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

  Harvester(Target target, boolean background) {
    this.target = target;
    this.background = background;
  }

  /** What a recording came to. */
  sealed interface Harvest {}

  record Counted(Run.Origin origin, Profile profile) implements Harvest {}

  record Skipped(SkipReason reason) implements Harvest {}

  /** It was noted only for its crash. */
  record Watched() implements Harvest {}

  /** Looks into a recording's crash, if it has one, and then gets its counts. */
  Harvest harvest(Recording recording) throws IOException {
    Optional<Recording.Start> start = recording.start();
    Optional<Recording.End> end = recording.end();
    if (start.isEmpty() || end.isEmpty()) {
      return new Skipped(SkipReason.UNFINISHED);
    } else if (!start.get().build().equals(target.program().build())) {
      return new Skipped(SkipReason.OLD_BUILD);
    }
    Recording.Mode mode = start.get().mode();
    Ending ending = end.get().ending();
    if (mode == Recording.Mode.TWIN && ending.equals(Ending.UNKNOWN)) {
      ending = replayRelease(recording, start.get(), end.get());
    }
    if (mode != Recording.Mode.IN_PLACE && ending.isCrash() && start.get().release() > 0) {
      CrashGuard.investigate(target, recording, start.get().release(), limit(end.get()));
    }
    return mode == Recording.Mode.WATCHED
        ? new Watched()
        : count(
            recording,
            start.get(),
            new Recording.End(ending, end.get().seconds(), end.get().cpu()));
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
    return limit(target.settings(), end);
  }

  /** How many seconds the twin of a run may take. */
  static double limit(Settings settings, Recording.End end) {
    return Math.min(
        settings.whole(Setting.TWIN_SECONDS),
        SLACK_SECONDS + end.seconds() + MOST_SLOWDOWN * end.cpu());
  }

  private Harvest count(Recording recording, Recording.Start start, Recording.End end)
      throws IOException {
    Twin twin = Twin.ensure(target);
    boolean inPlace = start.mode() == Recording.Mode.IN_PLACE;
    boolean sameTwin = twin.id().equals(start.twin());
    if (inPlace && !sameTwin) {
      return new Skipped(SkipReason.OLD_BUILD);
    } else if (inPlace && target.site().lacksSandbox()) {
      probeSandbox();
    } else if (!inPlace) {
      Optional<Sandbox.Outcome> earlier =
          Sandbox.outcomeIn(recording.folder())
              .filter(outcome -> sameTwin && outcome instanceof Sandbox.Ran);
      Sandbox.Outcome outcome = earlier.isPresent() ? earlier.get() : runTwin(recording, twin, end);
      TwinGuard.afterReplay(target, twin, recording, outcome, limit(end));
      Optional<SkipReason> flaw = flaw(outcome, end.ending());
      if (flaw.isPresent()) {
        return new Skipped(flaw.get());
      }
    }
    TwinGuard.afterRun(target, twin, recording, limit(end));
    if (counters == null) {
      counters = Counters.of(twin.executable());
    }
    Profile profile =
        Files.exists(recording.counters())
            ? counters.read(recording.counters())
            : new Profile.Builder().build();
    if (profile.size() == 0) {
      return new Skipped(SkipReason.NO_COUNTS);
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

  private Optional<SkipReason> flaw(Sandbox.Outcome outcome, Ending real) throws IOException {
    if (!(outcome instanceof Sandbox.Ran ran)) {
      probeSandbox();
      return Optional.of(SkipReason.NO_SANDBOX);
    } else if (ran.starved()) {
      return Optional.of(SkipReason.INPUT_NOT_RECORDED);
    } else if (ran.ending().equals(Ending.TIMEOUT)) {
      return Optional.of(SkipReason.TWIN_TIMED_OUT);
    }
    return ran.ending().equals(real) ? Optional.empty() : Optional.of(SkipReason.TWIN_DIFFERED);
  }

  private void probeSandbox() throws IOException {
    try (Scratch scratch = target.scratch()) {
      boolean works = Sandbox.lack(scratch.path()).isEmpty();
      Serving.changeSite(target, site -> site.withSandbox(works));
    }
  }
}
