package org.wellworn.worker;

import java.io.IOException;
import java.util.Locale;
import org.wellworn.app.Services;

/**
 * One type of work on a program. A job may be cut short at any point and may run twice, so whatever
 * it does must be safe to repeat.
 */
abstract class Job {
  /** Its name in the queue, the log and the metrics. */
  final String name;

  /** Jobs compete only with those of their own lane, so a merge never waits for a rebuild. */
  final Lane lane;

  Job(String name, Lane lane) {
    this.name = name;
    this.lane = lane;
  }

  /** Whether it is queued only when no other job is under way. */
  boolean waitsForIdle() {
    return false;
  }

  /** Whether there is work. It is asked every few seconds, so it must be cheap. */
  abstract boolean isDue(Services services) throws IOException;

  /** Does the work, or throws, and is then tried again later. */
  abstract Outcome run(Services services) throws IOException;

  /** Logs that a number of things, such as runs, went into a program's history. */
  static Outcome done(Services services, String verb, long count, String noun) {
    String things = count + " " + noun + (count == 1 ? "" : "s");
    services.progress().note(verb + " " + things + " of " + services.name() + ".");
    return Outcome.DONE;
  }

  /** A class of jobs, and how many of them one worker runs at once. */
  enum Lane {
    /** Merging runs, which must not wait because it may roll a release back. */
    PROMPT(4),
    /** Those that run BOLT. */
    HEAVY(2),
    /** Those that mostly sleep. */
    WAITING(4);

    final int width;

    Lane(int width) {
      this.width = width;
    }
  }

  /** What a job came to. */
  enum Outcome {
    /** There turned out to be nothing to do. */
    NOTHING,
    DONE,
    RELEASED,
    NOT_WORTH_IT,
    /** The candidate failed its check, which trying again would not change. */
    REJECTED,
    /** It threw. */
    FAILED;

    String key() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }
}
