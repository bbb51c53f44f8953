package org.wellworn.worker;

import java.io.IOException;
import org.wellworn.fleet.Borrowing;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.Keys;
import org.wellworn.release.Target;

/**
 * A job that ends in a release, in a fleet's queue. Any worker may be handed it. One that cannot do
 * it lets it go, and since it is then still due, one that can queues it again.
 */
record SignedJob(Job job) implements Job {
  @Override
  public String name() {
    return job.name();
  }

  @Override
  public Lane lane() {
    return job.lane();
  }

  @Override
  public boolean waitsForIdle() {
    return job.waitsForIdle();
  }

  @Override
  public boolean isDue(Target target) throws IOException {
    return new Keys(target.workshop()).canSign()
        && Borrowing.isAvailable(target)
        && job.isDue(target)
        && (!Borrowing.isOwn(target)
            || target.program().build().equals(FleetStatus.of(target).program().build()));
  }

  @Override
  public Outcome run(Target target) throws IOException {
    return isDue(target) ? job.run(target) : Outcome.NOTHING;
  }
}
