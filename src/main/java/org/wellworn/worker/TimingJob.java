package org.wellworn.worker;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Instant;
import java.util.OptionalInt;
import org.wellworn.app.Services;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.optimize.Outcome;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.program.SavedInputs;
import org.wellworn.settings.Setting;
import org.wellworn.store.Program;
import org.wellworn.tune.ReleaseTimer;

/** Times each release against the original, and rolls back one that is measurably slower. */
final class TimingJob extends Job {
  /** Other work on more than this share of the processors would drown the difference. */
  private static final double MOST_LOAD = 0.5;

  private final boolean hurried;

  /** A {@code hurried} job does not wait for the machine to be quiet. */
  TimingJob(boolean hurried) {
    super("timing", Lane.HEAVY);
    this.hurried = hurried;
  }

  @Override
  boolean waitsForIdle() {
    return true;
  }

  @Override
  boolean isDue(Services services) throws IOException {
    ProgramFolder folder = services.folder();
    int own = services.deployment().current().release();
    if (own == 0 || folder.settings().whole(Setting.TIMING_SECONDS) == 0) {
      return false;
    }
    int release = new ReleaseTimer(services, true).release();
    Instant settled = Instant.now().minusSeconds(folder.settings().whole(Setting.TIMING_DELAY));
    return own == release
        && ReleaseTiming.of(folder, release).isEmpty()
        && !new SavedInputs(folder).list().isEmpty()
        && services
            .history()
            .release(release)
            .filter(it -> it.createdAt().isBefore(settled))
            .isPresent()
        && (hurried || isQuiet());
  }

  private static boolean isQuiet() {
    return ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage()
        <= MOST_LOAD * Runtime.getRuntime().availableProcessors();
  }

  @Override
  Outcome run(Services services) throws IOException {
    ReleaseTimer timer = new ReleaseTimer(services, true);
    int release = timer.release();
    if (release == 0 || ReleaseTiming.of(services.folder(), release).isPresent()) {
      return Outcome.NOTHING;
    }
    String subject = "Release " + release + " of " + Program.programOf(services.name());
    TimeComparison time = timer.onSavedInputs().orElse(null);
    if (time == null) {
      ReleaseTiming.failed(release).save(services.folder());
      services
          .progress()
          .note(subject + " could not be timed, since no saved input ends as its run did.");
      return Outcome.NOTHING;
    }
    services.progress().note(subject + " takes " + time.time() + " of the original's CPU time.");
    if (time.verdict() == TimeComparison.Verdict.SLOWER
        && services.deployment().mayPublish()
        && timer.release() == release) {
      int served = services.deployment().rollBack(OptionalInt.empty());
      services
          .progress()
          .note(subject + " is measurably slower, and was rolled back to " + served + ".");
      return Outcome.REJECTED;
    }
    return Outcome.DONE;
  }
}
