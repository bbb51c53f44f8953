package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.release.Pruning;
import org.wellworn.release.Spool;
import org.wellworn.release.Target;

/** Folds a program's spool, which also rolls back a release that crashed, and prunes. */
final class FoldJob implements Job {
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
  public boolean isDue(Target target) throws IOException {
    Instant now = Instant.now();
    if (lastAsked.getOrDefault(target.name(), Instant.EPOCH).plus(UPKEEP).isAfter(now)
        && !Spool.hasWork(target)) {
      return false;
    }
    lastAsked.put(target.name(), now);
    return true;
  }

  @Override
  public Outcome run(Target target) throws IOException {
    int folded = new Spool(target, true).drain(id -> false);
    if (folded == 0) {
      Pruning.prune(target);
      return Outcome.NOTHING;
    }
    target
        .progress()
        .note(
            (target.store().mayPublish() ? "Folded " : "Delivered ")
                + folded
                + (folded == 1 ? " run" : " runs")
                + " of "
                + target.name()
                + ".");
    return Outcome.DONE;
  }
}
