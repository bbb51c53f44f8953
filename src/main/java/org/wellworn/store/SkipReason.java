package org.wellworn.store;

import java.util.Locale;

/**
 * Why a run went unrecorded. The first ones are counted by the native parts, in start_counters.h's
 * order.
 */
public enum SkipReason {
  NOT_SAMPLED("it was not chosen for recording"),
  SPOOL_FULL(
      "too many runs were waiting to be merged; start 'wellworn worker' or raise spool-limit"),
  DISK_FULL("the store's disk was full or could not be written"),
  INPUT_TOO_LARGE("its input was larger than input-limit"),
  INTERRUPTED(
      "it got a signal from outside, which a replay cannot repeat; --in-place records such runs"),
  NO_TWIN("the instrumented copy was missing; 'wellworn doctor' says why"),
  CANNOT_WATCH("it ran as process 1 or a subreaper, or on Linux before 5.3"),
  LONG_RUNNING("it ran for longer than twin-seconds; install a server with --server"),
  TWIN_DIFFERED(
      "its replay on the instrumented copy ended differently, as when a program needs the network; --in-place records such runs"),
  TWIN_TIMED_OUT(
      "its replay on the instrumented copy reached the time limit; raise twin-seconds, or use --in-place"),
  INPUT_NOT_RECORDED(
      "it read from a terminal, a socket or an unfinished pipe; 'run --in-place' records such runs"),
  NO_SANDBOX("the sandbox could not start the instrumented copy; 'wellworn doctor' says why"),
  NO_COUNTS("the instrumented code never ran"),
  OLD_BUILD("it was a run of an earlier build"),
  UNFINISHED("its recorder was killed"),
  DAMAGED("its profile was damaged in the fleet's database, or on its way from another user"),
  IDLE("the server was idle in that window, so there were too few samples");

  private final String meaning;

  SkipReason(String meaning) {
    this.meaning = meaning;
  }

  /** The name in JSON and metrics. */
  public String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The reason in words, with its fix. */
  public String meaning() {
    return meaning;
  }
}
