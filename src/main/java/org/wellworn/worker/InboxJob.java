package org.wellworn.worker;

import java.io.IOException;
import org.wellworn.app.Services;
import org.wellworn.fleet.RunDelivery;

/** Merges the runs that a fleet's hosts have uploaded. It needs no copy of the program. */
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
  public boolean isDue(Services services) throws IOException {
    return delivery(services).waiting() > 0;
  }

  @Override
  public Outcome run(Services services) throws IOException {
    long folded = delivery(services).mergeWaiting();
    if (folded == 0) {
      return Outcome.NOTHING;
    }
    services.pruner().pruneProfiles();
    services
        .progress()
        .note(
            "Merged %d uploaded %s of %s."
                .formatted(folded, folded == 1 ? "run" : "runs", services.name()));
    return Outcome.DONE;
  }

  private static RunDelivery delivery(Services services) {
    return new RunDelivery(services.history(), services.folder(), services.progress());
  }
}
