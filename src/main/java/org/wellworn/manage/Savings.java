package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.program.SavedInputs;
import org.wellworn.serve.StartCounters;
import org.wellworn.settings.Setting;
import org.wellworn.support.FileMutex;
import org.wellworn.support.KeyValues;

/**
 * What a file's releases have gained, and what Wellworn has spent on them, in CPU seconds.
 *
 * @param timing that of the program's current release, if it was measured
 * @param whyNotTimed otherwise the reason, as a clause; empty if there is no release
 * @param saved by the counted starts of all releases that were measurably faster
 * @param spent by recorders, their replays and the worker's jobs
 */
public record Savings(
    Optional<ReleaseTiming> timing, String whyNotTimed, double saved, double spent) {
  private static Path workerFile(ProgramFolder folder) {
    return folder.root().resolve("spent");
  }

  private static double spentByWorker(ProgramFolder folder) throws IOException {
    return KeyValues.read(workerFile(folder)).map(facts -> facts.number("seconds")).orElse(0.0);
  }

  /** Adds the CPU time of one of the worker's jobs. */
  public static void charge(ProgramFolder folder, double seconds) throws IOException {
    FileMutex.with(
        folder.home().lock(folder.name(), "spent"),
        () -> {
          new KeyValues(Map.of())
              .with("seconds", spentByWorker(folder) + seconds)
              .write(workerFile(folder));
          return true;
        });
  }

  static Savings of(ProgramFolder folder, int release, StartCounters counters) throws IOException {
    Optional<ReleaseTiming> tried =
        release == 0 ? Optional.empty() : ReleaseTiming.of(folder, release);
    Optional<ReleaseTiming> timing = tried.filter(ReleaseTiming::isMeasured);
    return new Savings(
        timing,
        release == 0 || timing.isPresent() ? "" : whyNotTimed(folder, tried.isPresent()),
        counters.saved(),
        counters.spent() + spentByWorker(folder));
  }

  private static String whyNotTimed(ProgramFolder folder, boolean wasTried) throws IOException {
    if (wasTried) {
      return "no saved input ends as its run did";
    } else if (folder.settings().whole(Setting.TIMING_SECONDS) == 0) {
      return "timing-seconds is 0";
    } else if (new SavedInputs(folder).list().isEmpty()) {
      return "the store has no input to replay, as with a server's traffic and other users' runs";
    }
    return "the worker has yet to time it, which it does when the machine is idle";
  }

  /** A sentence about the release's CPU time; none if there is no release. */
  public Optional<String> describeGain() {
    if (timing.isEmpty()) {
      return Optional.of("The release's CPU time is not measured: " + whyNotTimed + ".")
          .filter(any -> !whyNotTimed.isEmpty());
    }
    ReleaseTiming time = timing.get();
    return Optional.of(
        String.format(
            Locale.ROOT,
            "The release takes %.3f (%.3f to %.3f) of the original's CPU time, in %d rounds of replays%s.",
            time.ratio(),
            time.low(),
            time.high(),
            time.rounds(),
            time.isFaster() ? "" : ", which shows no gain"));
  }

  /** A sentence about both totals; none if both are 0. */
  public Optional<String> describeBalance() {
    String gained =
        saved > 0
            ? "Releases have saved about " + duration(saved) + " of CPU time"
            : "No saving is known so far";
    return Optional.of(
            gained + ", and recording and the worker have taken " + duration(spent) + ".")
        .filter(any -> saved + spent > 0);
  }

  private static String duration(double seconds) {
    return seconds < 3600
        ? String.format(Locale.ROOT, "%.1f s", seconds)
        : String.format(Locale.ROOT, "%.1f h", seconds / 3600);
  }
}
