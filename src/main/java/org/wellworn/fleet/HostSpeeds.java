package org.wellworn.fleet;

import org.wellworn.store.Inbox.Speed;

/**
 * Converts a host's run times to one scale, so that a slow host does not outweigh a fast one.
 *
 * <pre>comparable = seconds × (the scale's seconds per branch) / (the host's seconds per branch)
 * </pre>
 *
 * <p>The host's rate is that of its earlier runs, so a run that is slow for its host still counts
 * as slow. The scale is that of the first runs and then stays, since one that followed the
 * converted times would drift.
 */
record HostSpeeds(Speed scale, Speed host) {
  private static final int SCALE_RUNS = 100;

  /** A host's rate is that of its last fifty runs or so. */
  private static final double MEMORY = 0.98;

  /** A run's time on the scale. */
  double comparable(double seconds, double branches) {
    if (scale.runs() == 0 || !isTelling(seconds, branches)) {
      return seconds;
    }
    double own = host.runs() == 0 ? seconds / branches : host.seconds() / host.branches();
    return seconds * (scale.seconds() / scale.branches() / own);
  }

  /** These speeds after a run. */
  HostSpeeds after(double seconds, double branches) {
    if (!isTelling(seconds, branches)) {
      return this;
    }
    return new HostSpeeds(
        scale.runs() < SCALE_RUNS ? plus(scale, comparable(seconds, branches), branches) : scale,
        plus(host, seconds, branches));
  }

  private static boolean isTelling(double seconds, double branches) {
    return seconds > 1e-9 && branches > 0;
  }

  private static Speed plus(Speed speed, double seconds, double branches) {
    return new Speed(
        MEMORY * speed.seconds() + seconds, MEMORY * speed.branches() + branches, speed.runs() + 1);
  }
}
