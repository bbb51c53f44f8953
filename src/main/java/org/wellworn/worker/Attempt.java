package org.wellworn.worker;

import java.io.IOException;
import java.time.Instant;
import java.util.Locale;
import org.wellworn.release.Check;
import org.wellworn.release.Model;
import org.wellworn.release.Optimizer;
import org.wellworn.release.Target;
import org.wellworn.store.Release;
import org.wellworn.store.Setting;

/**
 * One try at a release.
 *
 * @param seconds the CPU time that this process and its children used meanwhile
 */
record Attempt(Job.Outcome outcome, double seconds) {
  static final Attempt NONE = new Attempt(Job.Outcome.NOTHING, 0);

  /** Runs the optimizer, whose estimate has the last word, and logs what came of it. */
  static Attempt make(Target target, boolean search) throws IOException {
    double before = Self.cpuSeconds();
    Job.Outcome outcome = optimize(target, search);
    return new Attempt(outcome, Self.cpuSeconds() - before);
  }

  Pace chargeTo(Pace pace, Target target) {
    return pace.charged(seconds, target.settings().number(Setting.REBUILD_SHARE), Instant.now());
  }

  private static Job.Outcome optimize(Target target, boolean search) throws IOException {
    Optimizer.Request request =
        new Optimizer.Request(Model.of(target.settings()), search, false, true);
    try {
      if (Optimizer.optimize(target, request) instanceof Optimizer.Released released) {
        Release release = released.release();
        target
            .progress()
            .note(
                String.format(
                    Locale.ROOT,
                    "Released %s %d, from %d runs, with an expected %.2f of the original's L1 instruction misses.",
                    target.name(),
                    release.number(),
                    release.runs(),
                    release.making().expectedMisses()));
        return Job.Outcome.RELEASED;
      }
      target.progress().note("A new release of " + target.name() + " would gain too little.");
      return Job.Outcome.NOT_WORTH_IT;
    } catch (Check.Failure failure) {
      target
          .progress()
          .note("For " + target.name() + ", " + failure.getMessage() + ". " + failure.mend());
      return Job.Outcome.REJECTED;
    }
  }
}
