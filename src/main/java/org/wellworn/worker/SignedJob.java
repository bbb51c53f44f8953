package org.wellworn.worker;

import java.io.IOException;
import org.wellworn.app.Services;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.SharedOriginals;

/**
 * A job that ends in a release, in a fleet's queue. Any worker may be handed it. One that cannot do
 * it lets it go, and since it is then still due, one that can queues it again.
 */
final class SignedJob extends Job {
  private final Job job;

  SignedJob(Job job) {
    super(job.name, job.lane);
    this.job = job;
  }

  @Override
  boolean waitsForIdle() {
    return job.waitsForIdle();
  }

  @Override
  boolean isDue(Services services) throws IOException {
    return new Keys(services.workspace()).canSign()
        && SharedOriginals.isAvailable(services.folder())
        && job.isDue(services)
        && (!SharedOriginals.isOwn(services.folder())
            || services
                .deployment()
                .current()
                .build()
                .equals(FleetStatus.of(services.history(), services.folder()).program().build()));
  }

  @Override
  Outcome run(Services services) throws IOException {
    return isDue(services) ? job.run(services) : Outcome.NOTHING;
  }
}
