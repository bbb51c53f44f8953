package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The evidence for one kind of run.
 *
 * @param mean the faded mean count of each edge. The edges out of a block are the parameters of the
 *     Dirichlet posterior over its successors, up to scale, and their sum is its frequency.
 * @param masses the unclipped masses of the latest runs, oldest first
 */
record Cluster(int id, long runs, Counts mean, List<Double> masses) {
  private static final int MASSES_KEPT = 9;

  /** A cluster after a run, and the share of its mean that the run holds. */
  record Joined(Cluster cluster, double runShare) {}

  static Cluster of(int id, Counts run) {
    return new Cluster(id, 1, run, List.of(run.mass()));
  }

  Joined join(Counts run, AdaptiveSettings settings) {
    List<Double> latest = latest(masses, List.of(run.mass()));
    double median = latest.stream().sorted().toList().get((latest.size() - 1) / 2);
    double mostMass = settings.massClip() * median;
    double rate = 1.0 / (double) Math.min(runs + 1, settings.kindMemoryRuns());
    Counts clipped = run.clippedTo(mostMass);
    // The mean is clipped too, since the freak may have been the kind's first run.
    Counts next = mean.clippedTo(mostMass).towards(clipped, rate);
    return new Joined(
        new Cluster(id, runs + 1, next, latest), Math.min(1, rate * clipped.mass() / next.mass()));
  }

  /** Takes in a cluster that has no more runs than this one. */
  Cluster absorb(Cluster smaller, AdaptiveSettings settings) {
    Counts added =
        smaller.runs == 1
            ? smaller.mean.clippedTo(settings.massClip() * mean.mass())
            : smaller.mean;
    long together = runs + smaller.runs;
    Counts next = mean.towards(added, (double) smaller.runs / (double) together);
    return new Cluster(id, together, next, latest(smaller.masses, masses));
  }

  Cluster withMean(Counts counts) {
    return new Cluster(id, runs, counts, masses);
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeInt(id);
    out.writeLong(runs);
    out.writeByte(masses.size());
    for (double mass : masses) {
      out.writeDouble(mass);
    }
    mean.writeTo(out);
  }

  static Cluster readFrom(DataInput in, int edges) throws IOException {
    int id = in.readInt();
    long runs = in.readLong();
    List<Double> masses = new ArrayList<>();
    for (int left = in.readUnsignedByte(); left > 0; left--) {
      masses.add(in.readDouble());
    }
    Stored.require(runs > 0 && masses.stream().allMatch(mass -> mass >= 1 && mass < 0x1p100));
    return new Cluster(id, runs, Counts.readFrom(in, edges), List.copyOf(masses));
  }

  private static List<Double> latest(List<Double> older, List<Double> newer) {
    List<Double> all = new ArrayList<>(older);
    all.addAll(newer);
    return List.copyOf(all.subList(Math.max(0, all.size() - MASSES_KEPT), all.size()));
  }
}
