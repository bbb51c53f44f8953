package org.wellworn.worker;

import java.io.IOException;
import java.time.Instant;
import org.wellworn.app.Services;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Tables;

/** Makes a release when the history has moved far enough from the last one's. */
final class RebuildJob extends Job {
  /** Changes are looked for among this many of the runs that were not judged yet. */
  private static final int MOST_UNJUDGED = 1000;

  RebuildJob() {
    super("rebuild", Lane.HEAVY);
  }

  @Override
  boolean isDue(Services services) throws IOException {
    RebuildPolicy policy = services.history().states(RebuildPolicy::of);
    return services.history().program().runs() != policy.judged()
        && policy.canAfford(Instant.now());
  }

  private record Verdict(RebuildPolicy.Call call, RebuildPolicy next) {}

  @Override
  Outcome run(Services services) throws IOException {
    Verdict verdict = services.store().read(tables -> judge(tables, services.name()));
    ReleaseAttempt attempt =
        verdict.call == RebuildPolicy.Call.WAIT
            ? ReleaseAttempt.NONE
            : ReleaseAttempt.make(services, false);
    RebuildPolicy next = attempt.chargeTo(verdict.next, services);
    services
        .history()
        .changeStates(
            states -> {
              next.save(states);
              if (attempt.outcome() == Outcome.RELEASED) {
                SearchJob.forget(states);
              }
            });
    return attempt.outcome();
  }

  private static Verdict judge(Tables tables, String name) {
    ModelStates states = tables.states(name);
    RebuildPolicy policy = RebuildPolicy.of(states);
    long runs = tables.program(name).runs();
    Profile expected = states.adaptive().expected();
    double distance =
        states.basis().map(basis -> AdaptiveHistory.distance(expected, basis)).orElse(1.0);
    boolean changed =
        tables
            .runs(name)
            .latest((int) Math.min(MOST_UNJUDGED, Math.max(0, runs - policy.judged())))
            .stream()
            .anyMatch(run -> run.folded().changedRunsAgo() > 0);
    RebuildPolicy.Call call =
        expected.size() == 0 ? RebuildPolicy.Call.WAIT : policy.judge(runs, distance, changed);
    return new Verdict(call, policy.after(call, runs));
  }
}
