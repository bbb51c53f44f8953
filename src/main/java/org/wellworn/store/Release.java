package org.wellworn.store;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/**
 * A published release.
 *
 * @param parent the release that it replaced
 * @param runs how many runs its layout had seen
 * @param replays how many inputs it was checked on
 * @param strikes how often it crashed in a way that could not be repeated
 */
public record Release(
    int number,
    String build,
    int parent,
    Instant createdAt,
    long runs,
    Making making,
    int replays,
    Standing standing,
    int strikes) {
  /**
   * How a release was made, and what is expected of it.
   *
   * @param layout the key of its layout
   * @param digest the SHA-256 digest of its general executable
   * @param routes how to choose among its variants; empty if it has none
   * @param expectedMisses its estimated L1 instruction misses, as a share of the original's
   * @param expectedCost the same for misses and taken branches together
   */
  public record Making(
      String model,
      String recipe,
      String layout,
      String digest,
      String routes,
      double expectedMisses,
      double expectedCost) {}

  /** Whether a release may be served again. */
  public enum Standing {
    GOOD,
    /** A user rolled it back, so the worker does not bring its layout back. */
    WITHDRAWN,
    /** It crashed where the original did not, so nothing brings its layout back. */
    CRASHED
  }

  /** A release of a program as it stands, which has no number until it is published. */
  public static Release draft(Program basis, Making making, int replays) {
    return new Release(
        0, basis.build(), 0, Instant.now(), basis.runs(), making, replays, Standing.GOOD, 0);
  }

  /** This draft as it is published. */
  public Release numbered(int own, int replaced) {
    return new Release(own, build, replaced, createdAt, runs, making, replays, standing, strikes);
  }

  /** Of releases listed oldest first, one and those that it replaced: newest first, if good. */
  public static List<Release> lineage(List<Release> all, int from) {
    List<Release> good = new ArrayList<>();
    for (int i = all.size() - 1, next = from; i >= 0; i--) {
      if (all.get(i).number == next) {
        good.add(all.get(i));
        next = all.get(i).parent;
      }
    }
    return good.stream().filter(release -> release.standing == Standing.GOOD).toList();
  }
}
