package org.wellworn.worker;

import java.io.IOException;
import java.time.Instant;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.release.Target;
import org.wellworn.store.States;
import org.wellworn.store.Tables;

/** Makes a release when the history has moved far enough from the last one's. */
final class RebuildJob implements Job {
  /** Changes are looked for among this many of the runs that were not judged yet. */
  private static final int MOST_UNJUDGED = 1000;

  @Override
  public String name() {
    return "rebuild";
  }

  @Override
  public Lane lane() {
    return Lane.HEAVY;
  }

  @Override
  public boolean isDue(Target target) throws IOException {
    return target
        .store()
        .read(
            tables -> {
              Pace pace = Pace.of(tables.states(target.name()));
              return tables.program(target.name()).runs() != pace.judged()
                  && pace.canAfford(Instant.now());
            });
  }

  private record Verdict(Pace.Call call, Pace next) {}

  @Override
  public Outcome run(Target target) throws IOException {
    Verdict verdict = target.store().read(tables -> judge(tables, target.name()));
    Attempt attempt = verdict.call == Pace.Call.WAIT ? Attempt.NONE : Attempt.make(target, false);
    Pace next = attempt.chargeTo(verdict.next, target);
    target
        .store()
        .change(
            tables -> {
              next.save(tables.states(target.name()));
              if (attempt.outcome() == Outcome.RELEASED) {
                SearchJob.forget(tables.states(target.name()));
              }
            });
    return attempt.outcome();
  }

  private static Verdict judge(Tables tables, String name) {
    States states = tables.states(name);
    Pace pace = Pace.of(states);
    long runs = tables.program(name).runs();
    Profile expected = states.adaptive().expected();
    double distance =
        states.basis().map(basis -> AdaptiveHistory.distance(expected, basis)).orElse(1.0);
    boolean changed =
        tables
            .runs(name)
            .latest((int) Math.min(MOST_UNJUDGED, Math.max(0, runs - pace.judged())))
            .stream()
            .anyMatch(run -> run.folded().changedRunsAgo() > 0);
    Pace.Call call = expected.size() == 0 ? Pace.Call.WAIT : pace.judge(runs, distance, changed);
    return new Verdict(call, pace.after(call, runs));
  }
}
