package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.wellworn.release.Inputs;
import org.wellworn.release.Model;
import org.wellworn.release.Target;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.States;
import org.wellworn.store.Tables;
import org.wellworn.support.Subprocess;

/** Searches for better layouts, once for each workload that has settled. */
final class SearchJob implements Job {
  /** A search takes minutes, so the workload must have outlasted one. */
  private static final Duration SETTLED = Duration.ofMinutes(10);

  private static final int MOST_RUNS = 1000;

  /** Holds the run at which the searched workload began. */
  private static final String MEMO = "searched";

  @Override
  public String name() {
    return "search";
  }

  @Override
  public Lane lane() {
    return Lane.HEAVY;
  }

  @Override
  public boolean waitsForIdle() {
    return true;
  }

  @Override
  public boolean isDue(Target target) throws IOException {
    Settings settings = target.settings();
    return settings.whole(Setting.SEARCH_SECONDS) > 0
        && Model.of(settings) == Model.ADAPTIVE
        && Subprocess.find("valgrind").isPresent()
        && !Inputs.of(target).isEmpty()
        && target.store().read(tables -> isSettledAndUnsearched(tables, target.name()));
  }

  private static boolean isSettledAndUnsearched(Tables tables, String name) {
    States states = tables.states(name);
    Pace pace = Pace.of(states);
    long runs = tables.program(name).runs();
    return pace.isSettled(runs)
        && pace.canAfford(Instant.now())
        && !states.memo(MEMO).equals(Long.toString(pace.moved()))
        && (runs - pace.moved() > MOST_RUNS
            || tables
                .runs(name)
                .latest((int) (runs - pace.moved()))
                .get(0)
                .foldedAt()
                .isBefore(Instant.now().minus(SETTLED)));
  }

  @Override
  public Outcome run(Target target) throws IOException {
    long workload = target.store().read(tables -> Pace.of(tables.states(target.name())).moved());
    Attempt attempt = Attempt.make(target, true);
    target
        .store()
        .change(
            tables -> {
              States states = tables.states(target.name());
              attempt.chargeTo(Pace.of(states), target).save(states);
              states.saveMemo(MEMO, Long.toString(workload));
            });
    return attempt.outcome();
  }

  /** Notes that a plain release has replaced what the last search found. */
  static void forget(States states) {
    states.saveMemo(MEMO, "");
  }
}
