package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.wellworn.app.Services;
import org.wellworn.program.SavedInputs;
import org.wellworn.settings.Model;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Tables;
import org.wellworn.support.Subprocess;

/** Searches for better layouts, once for each workload that has settled. */
final class SearchJob extends Job {
  /** A search takes minutes, so the workload must have outlasted one. */
  private static final Duration SETTLED = Duration.ofMinutes(10);

  private static final int MOST_RUNS = 1000;

  /** Holds the run at which the searched workload began. */
  private static final String MEMO = "searched";

  SearchJob() {
    super("search", Lane.HEAVY);
  }

  @Override
  boolean waitsForIdle() {
    return true;
  }

  @Override
  boolean isDue(Services services) throws IOException {
    Settings settings = services.folder().settings();
    return settings.whole(Setting.SEARCH_SECONDS) > 0
        && Model.of(settings) == Model.ADAPTIVE
        && Subprocess.find("valgrind").isPresent()
        && !new SavedInputs(services.folder()).list().isEmpty()
        && services.store().read(tables -> isSettledAndUnsearched(tables, services.name()));
  }

  private static boolean isSettledAndUnsearched(Tables tables, String name) {
    ModelStates states = tables.states(name);
    RebuildPolicy policy = RebuildPolicy.of(states);
    long runs = tables.program(name).runs();
    return policy.isSettled(runs)
        && policy.canAfford(Instant.now())
        && !states.memo(MEMO).equals(Long.toString(policy.moved()))
        && (runs - policy.moved() > MOST_RUNS
            || tables
                .runs(name)
                .latest((int) (runs - policy.moved()))
                .get(0)
                .foldedAt()
                .isBefore(Instant.now().minus(SETTLED)));
  }

  @Override
  Outcome run(Services services) throws IOException {
    long workload = services.history().states(RebuildPolicy::of).moved();
    ReleaseAttempt attempt = ReleaseAttempt.make(services, true);
    services
        .history()
        .changeStates(
            states -> {
              attempt.chargeTo(RebuildPolicy.of(states), services).save(states);
              states.saveMemo(MEMO, Long.toString(workload));
            });
    return attempt.outcome();
  }

  /** Notes that a plain release has replaced what the last search found. */
  static void forget(ModelStates states) {
    states.saveMemo(MEMO, "");
  }
}
