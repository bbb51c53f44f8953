package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.app.Services;
import org.wellworn.collect.Spool;

/** Merges a program's waiting runs, rolls back a release that crashed, and prunes the store. */
final class MergeJob implements Job {
  /** With an empty spool it still runs now and then, to clear away what is no longer served. */
  private static final Duration UPKEEP = Duration.ofMinutes(30);

  private final Map<String, Instant> lastAsked = new HashMap<>();

  @Override
  public String name() {
    return "fold";
  }

  @Override
  public Lane lane() {
    return Lane.PROMPT;
  }

  @Override
  public boolean isDue(Services services) throws IOException {
    Instant now = Instant.now();
    if (lastAsked.getOrDefault(services.name(), Instant.EPOCH).plus(UPKEEP).isAfter(now)
        && !new Spool(services.folder()).hasWork()) {
      return false;
    }
    lastAsked.put(services.name(), now);
    return true;
  }

  @Override
  public Outcome run(Services services) throws IOException {
    int folded = services.merger(true).drain(id -> false);
    if (folded == 0) {
      services.pruner().prune();
      return Outcome.NOTHING;
    }
    services
        .progress()
        .note(
            (services.store().mayPublish() ? "Merged " : "Uploaded ")
                + folded
                + (folded == 1 ? " run" : " runs")
                + " of "
                + services.name()
                + ".");
    return Outcome.DONE;
  }
}
