package org.wellworn.worker;

import java.io.IOException;
import java.time.Instant;
import java.util.Locale;
import org.wellworn.app.Services;
import org.wellworn.optimize.BehaviourCheck;
import org.wellworn.optimize.Outcome;
import org.wellworn.optimize.Request;
import org.wellworn.settings.Model;
import org.wellworn.settings.Setting;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.support.ThisProcess;

/**
 * One try at a release.
 *
 * @param seconds the CPU time that this process and its children used meanwhile
 */
record ReleaseAttempt(Job.Outcome outcome, double seconds) {
  static final ReleaseAttempt NONE = new ReleaseAttempt(Job.Outcome.NOTHING, 0);

  /** Runs the optimizer, whose estimate has the last word, and logs what came of it. */
  static ReleaseAttempt make(Services services, boolean search) throws IOException {
    double before = ThisProcess.cpuSeconds();
    Job.Outcome outcome = optimize(services, search);
    return new ReleaseAttempt(outcome, ThisProcess.cpuSeconds() - before);
  }

  RebuildPolicy chargeTo(RebuildPolicy policy, Services services) {
    return policy.charged(
        seconds, services.folder().settings().number(Setting.REBUILD_SHARE), Instant.now());
  }

  private static Job.Outcome optimize(Services services, boolean search) throws IOException {
    Request request = new Request(Model.of(services.folder().settings()), search, false, true);
    try {
      boolean any = false;
      for (var file : services.optimizer().optimize(request).entrySet()) {
        if (file.getValue() instanceof Outcome.Released released) {
          Release release = released.release();
          services
              .progress()
              .note(
                  String.format(
                      Locale.ROOT,
                      "Released %s %d, from %d runs, with an expected %.2f of the original's L1 instruction misses.",
                      file.getKey(),
                      release.number(),
                      release.runs(),
                      release.making().expectedMisses()));
          any = true;
        } else if (file.getValue() instanceof Outcome.Held) {
          services
              .progress()
              .note(
                  "%s was rolled back, so it gets no release until its workload changes or you run 'wellworn optimize %1$s'."
                      .formatted(Program.programOf(file.getKey())));
          return Job.Outcome.NOTHING;
        }
      }
      if (any) {
        return Job.Outcome.RELEASED;
      }
      services.progress().note("A new release of " + services.name() + " would gain too little.");
      return Job.Outcome.NOT_WORTH_IT;
    } catch (BehaviourCheck.Failure failure) {
      services.progress().note("For " + services.name() + ", " + failure.explanation());
      return Job.Outcome.REJECTED;
    }
  }
}
