package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Counters;
import org.wellworn.profile.Profile;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.InstrumentedParts;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Replayer;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Recording.Mode;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Progress;

/** Gets the profile out of a finished recording, replaying it where the recorder has not. */
public final class ProfileExtractor {
  /** Seconds that counting adds for each branch; about right for one locked increment. */
  private static final double COUNTING_SECONDS = 3e-9;

  private final Instrumenter instrumenter;
  private final StoredBinaries binaries;
  private final Progress progress;
  private final Replayer replayer;
  private final CrashGuard crashGuard;
  private @Nullable Counters counters;
  private @Nullable PartCounter parts;

  /** Prepares to read the recordings of the program that these work on. */
  public ProfileExtractor(Instrumenter instrumenter, Replayer replayer, CrashGuard crashGuard) {
    this.instrumenter = instrumenter;
    this.binaries = instrumenter.binaries();
    this.progress = instrumenter.progress();
    this.replayer = replayer;
    this.crashGuard = crashGuard;
  }

  /** What a recording came to. */
  sealed interface Result {}

  record Counted(Run.Origin origin, Profile profile) implements Result {}

  record Skipped(SkipReason reason) implements Result {}

  /** It was noted only for its crash. */
  record Watched() implements Result {}

  /** Looks into a recording's crash, if it has one, and then gets its counts. */
  Result extract(Recording recording) throws IOException {
    Recording.Start start = recording.start().orElse(null);
    Recording.End end = recording.end().orElse(null);
    if (start == null || end == null) {
      return new Skipped(SkipReason.UNFINISHED);
    } else if (!start.build().equals(binaries.current().build())) {
      return new Skipped(SkipReason.OLD_BUILD);
    } else if (start.mode() == Mode.SHARED) {
      return extractShared(recording, start, end);
    }
    Ending ending = end.ending();
    if (start.mode() == Mode.TWIN && ending.equals(Ending.UNKNOWN)) {
      // Before Linux 6.15 the recorder may miss the exit status, so a replay has to show it.
      Path release = binaries.executable(start.release());
      Path ran = Files.exists(release) ? release : binaries.original();
      ending = replayer.ending(recording, ran, replayer.limit(end)).orElse(Ending.UNKNOWN);
    }
    if (start.mode() != Mode.IN_PLACE && ending.isCrash() && start.release() > 0) {
      crashGuard.investigate(recording, start.release(), replayer.limit(end));
    }
    return start.mode() == Mode.WATCHED ? new Watched() : count(recording, start, end, ending);
  }

  private Result extractShared(Recording recording, Recording.Start start, Recording.End end)
      throws IOException {
    SharedRuns.Report report = SharedRuns.report(recording);
    if (report.isSuspect() && end.ending().isCrash()) {
      crashGuard.hear(recording, start.release());
    }
    InstrumentedParts copies = InstrumentedParts.any(binaries.folder(), start.build()).orElse(null);
    if (!report.isSampled()) {
      return new Watched();
    } else if (copies == null || !copies.id().equals(start.twin())) {
      return new Skipped(SkipReason.OLD_BUILD);
    } else if (!(report.outcome() instanceof Sandbox.Ran)) {
      return new Skipped(SkipReason.NO_SANDBOX);
    }
    Ending replayed = ((Sandbox.Ran) report.outcome()).ending();
    // Before Linux 6.15 the recorder may miss the exit status.
    Ending ending =
        end.ending().equals(Ending.UNKNOWN) && !replayed.isCrash() ? replayed : end.ending();
    Optional<SkipReason> flaw = flaw(report.outcome(), ending);
    if (flaw.isPresent()) {
      return new Skipped(flaw.get());
    }
    List<Counters> tables = new ArrayList<>();
    for (Path copy : copies.executables()) {
      tables.add(Counters.of(copy));
    }
    Profile profile = new SharedRuns(binaries.folder()).profile(report, tables).orElse(null);
    if (profile == null || profile.size() == 0) {
      return new Skipped(profile == null ? SkipReason.DAMAGED : SkipReason.NO_COUNTS);
    }
    return new Counted(
        new Run.Origin(
            recording.id(), "shared", ending.text(), end.seconds(), false, start.release(), ""),
        profile);
  }

  private Result count(Recording recording, Recording.Start start, Recording.End end, Ending ending)
      throws IOException {
    boolean inPlace = start.mode() == Mode.IN_PLACE;
    if (parts == null && !inPlace) {
      parts = PartCounter.ifNeeded(binaries, replayer, progress).orElse(null);
    }
    Optional<SkipReason> flaw;
    Profile profile;
    if (parts != null && !inPlace) {
      PartCounter.Counted counted =
          parts.count(recording, new Recording.End(ending, end.seconds(), end.cpu()));
      flaw = flaw(counted.outcome(), ending);
      profile = counted.profile();
    } else {
      InstrumentedCopy copy = instrumenter.ensure();
      flaw =
          inPlace
              ? checkInPlace(recording, start, end, copy)
              : replay(recording, start, end, ending, copy);
      profile = flaw.isEmpty() ? read(recording, copy) : new Profile.Builder().build();
    }
    if (profile.size() == 0 || flaw.isPresent()) {
      return new Skipped(flaw.orElse(SkipReason.NO_COUNTS));
    }
    double most = inPlace ? 0.9 * Math.min(end.cpu(), end.seconds()) : 0;
    double seconds = end.seconds() - Math.min(profile.total() * COUNTING_SECONDS, most);
    String source = inPlace ? "in-place" : "twin";
    return new Counted(
        new Run.Origin(
            recording.id(),
            source,
            ending.text(),
            seconds,
            inPlace,
            start.release(),
            recording.features()),
        profile);
  }

  private Profile read(Recording recording, InstrumentedCopy copy) throws IOException {
    if (counters == null) {
      counters = Counters.of(copy.executable());
    }
    return Files.exists(recording.counters())
        ? counters.read(recording.counters(), progress)
        : new Profile.Builder().build();
  }

  private Optional<SkipReason> checkInPlace(
      Recording recording, Recording.Start start, Recording.End end, InstrumentedCopy copy)
      throws IOException {
    if (!copy.id().equals(start.twin())) {
      return Optional.of(SkipReason.OLD_BUILD);
    } else if (binaries.folder().location().lacksSandbox()) {
      probeSandbox();
    }
    if (end.ending().isCrash()) {
      new InstrumentationGuard(binaries, copy, progress)
          .investigate(recording, replayer.limit(end));
    }
    return Optional.empty();
  }

  /** Counts a run in the sandbox unless that was done, and says why the counts are of no use. */
  private Optional<SkipReason> replay(
      Recording recording,
      Recording.Start start,
      Recording.End end,
      Ending real,
      InstrumentedCopy copy)
      throws IOException {
    Sandbox.Outcome outcome = Sandbox.outcomeIn(recording.folder()).orElse(null);
    if (!(outcome instanceof Sandbox.Ran) || !copy.id().equals(start.twin())) {
      progress.step("running the instrumented copy");
      outcome = replayer.count(recording, copy, end);
    }
    if (outcome instanceof Sandbox.Ran ran && ran.ending().isCrash() && !end.ending().isCrash()) {
      new InstrumentationGuard(binaries, copy, progress)
          .investigate(recording, replayer.limit(end));
    }
    return flaw(outcome, real);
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
    try (Scratch scratch = binaries.folder().scratch()) {
      boolean works = Sandbox.lack(scratch.path()).isEmpty();
      instrumenter.plans().changeLocation(location -> location.withSandbox(works));
    }
  }

  /**
   * Counts a run while the database cannot be reached, and leaves the counts in the spool. By the
   * time it is back, the files that the run read may be gone.
   */
  public static void countOffline(ProgramFolder folder, String id) throws IOException {
    Recording recording = new Recording(folder.spool().resolve(id));
    Recording.Start start = recording.start().filter(it -> it.mode() == Mode.TWIN).orElse(null);
    Recording.End end = recording.end().orElse(null);
    if (start == null || end == null || folder.findLocation().isEmpty()) {
      return;
    }
    Optional<InstrumentedCopy> copy = InstrumentedCopy.find(folder, start.build());
    if (copy.isPresent() && copy.get().id().equals(start.twin())) {
      Replayer replayer = new Replayer(folder, false);
      FileMutex.attempt(
          recording.lock(), Duration.ZERO, () -> replayer.count(recording, copy.get(), end));
    }
  }
}
