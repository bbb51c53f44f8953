package org.wellworn.worker;

import com.github.kagkarlsson.scheduler.event.AbstractSchedulerListener;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.wellworn.support.Problem;

/**
 * The scheduler's own failures, as on a full disk. It only logs them and goes on, so whoever waits
 * for a job would wait for ever.
 */
final class SchedulerFailures extends AbstractSchedulerListener implements ThreadFactory {
  private static final String MEND =
      "Check that the store's disk has room and that no other process keeps it locked; nothing was lost.";

  private final Set<SchedulerEventType> failures =
      EnumSet.of(
          SchedulerEventType.UNEXPECTED_ERROR,
          SchedulerEventType.COMPLETIONHANDLER_ERROR,
          SchedulerEventType.FAILUREHANDLER_ERROR);
  private final AtomicBoolean seen = new AtomicBoolean();

  @Override
  public void onSchedulerEvent(SchedulerEventType event) {
    if (failures.contains(event)) {
      seen.set(true);
    }
  }

  @Override
  public Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "job");
    thread.setUncaughtExceptionHandler((ended, failure) -> seen.set(true));
    return thread;
  }

  /** Throws if there has been a failure since the last call. */
  void report() {
    if (seen.getAndSet(false)) {
      throw new Problem("the queue of jobs could not be updated", MEND);
    }
  }

  /** Does some work on the queue, with the database's errors in a form that a user can act on. */
  static <T> T explained(Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException failure) {
      for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
        if (cause instanceof SQLException) {
          throw new Problem(
              "the queue of jobs cannot be used: " + cause.getMessage(), MEND, failure);
        }
      }
      throw failure;
    }
  }
}
