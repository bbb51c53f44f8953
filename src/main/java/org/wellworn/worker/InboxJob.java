package org.wellworn.worker;

import java.io.IOException;
import org.wellworn.fleet.Deliveries;
import org.wellworn.release.Pruning;
import org.wellworn.release.Target;

/** Folds the runs that a fleet's hosts have delivered. It needs no copy of the program. */
final class InboxJob implements Job {
  @Override
  public String name() {
    return "inbox";
  }

  @Override
  public Lane lane() {
    return Lane.PROMPT;
  }

  @Override
  public boolean isDue(Target target) throws IOException {
    return Deliveries.waiting(target) > 0;
  }

  @Override
  public Outcome run(Target target) throws IOException {
    long folded = Deliveries.foldWaiting(target);
    if (folded == 0) {
      return Outcome.NOTHING;
    }
    Pruning.pruneProfiles(target);
    target
        .progress()
        .note(
            "Folded %d delivered %s of %s."
                .formatted(folded, folded == 1 ? "run" : "runs", target.name()));
    return Outcome.DONE;
  }
}
