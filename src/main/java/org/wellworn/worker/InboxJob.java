package org.wellworn.worker;

import java.io.IOException;
import org.wellworn.app.Services;
import org.wellworn.fleet.RunDelivery;

/** Merges the runs that a fleet's hosts have uploaded. It needs no copy of the program. */
final class InboxJob extends Job {
  InboxJob() {
    super("inbox", Lane.PROMPT);
  }

  @Override
  boolean isDue(Services services) throws IOException {
    return delivery(services).waiting() > 0;
  }

  @Override
  Outcome run(Services services) throws IOException {
    long merged = delivery(services).mergeWaiting();
    if (merged == 0) {
      return Outcome.NOTHING;
    }
    services.pruner().pruneProfiles();
    return done(services, "Merged", merged, "uploaded run");
  }

  private static RunDelivery delivery(Services services) {
    return new RunDelivery(services.history(), services.folder(), services.progress());
  }
}
