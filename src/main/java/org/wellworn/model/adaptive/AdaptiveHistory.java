package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

/**
 * Learns from a program's runs what its next runs will execute.
 *
 * <p>Similar runs form a <em>kind</em>. The mix of kinds fades slowly while the workload is steady,
 * and is replaced when a change is confirmed. Kinds outside the current mix are <em>retired</em>,
 * and remembered in case they come back. A run's <em>mass</em> is the sum of its counts.
 *
 * <pre>{@code
 * AdaptiveHistory history = new AdaptiveHistory();
 * runs.forEach(history::fold);
 * FdataWriter.write(history.expected(), out);
 * }</pre>
 *
 * <p>Time and memory grow with the edges, not the runs. The same runs always give the same history.
 * Not safe for use by several threads.
 */
public final class AdaptiveHistory {
  private static final int VERSION = 1;

  /** For so many runs a new kind is spared from merging, since it may be the start of a change. */
  private static final int SPARED_RUNS = 6;

  private final AdaptiveSettings settings;
  private final List<Cluster> clusters = new ArrayList<>();
  private EdgeTable table = EdgeTable.EMPTY;
  private Timeline timeline;
  private long runs;
  private int nextKind = 1;

  /**
   * What became of a run.
   *
   * @param kind the id of the kind that it joined or founded
   * @param weight the share of {@link #expected()} that this run now holds
   * @param changedRunsAgo 0, unless this run confirmed a change: then the number of runs since the
   *     change, this one included, which is at least 3
   */
  public record Folded(int kind, double weight, int changedRunsAgo) {}

  /**
   * A group of similar runs.
   *
   * @param id positive and never reused; of two kinds that merge, the one with more runs keeps it
   * @param runs how many runs it has taken in
   * @param share its share of the current workload's runs; 0 if it is retired
   * @param weight its share of the counts of {@link #expected()}
   */
  public record Kind(int id, long runs, double share, double weight) {}

  /** An empty history with the default settings. */
  public AdaptiveHistory() {
    this(AdaptiveSettings.DEFAULT);
  }

  /** An empty history. */
  public AdaptiveHistory(AdaptiveSettings settings) {
    this.settings = settings;
    this.timeline = new Timeline(settings);
  }

  /**
   * How differently two profiles spread their counts, whatever their scale: a metric from 0 (the
   * same proportions) to 1 (no edge in common).
   */
  public static double distance(Profile a, Profile b) {
    EdgeTable both = new EdgeTable(a).including(b);
    return both.countsOf(a).distanceTo(both.countsOf(b));
  }

  /**
   * Learns from the next run.
   *
   * @throws Problem if the run has no edges; the history is then unchanged
   */
  public Folded fold(Profile run) {
    if (run.size() == 0) {
      throw new Problem("the run's profile holds no counts", "Record the run again.");
    }
    moveTo(table.including(run));
    Counts counts = table.countsOf(run);
    int nearest = nearestWithinRadius(counts);
    Cluster.Joined joined;
    if (nearest >= 0) {
      joined = clusters.get(nearest).join(counts, settings);
      clusters.set(nearest, joined.cluster());
    } else {
      while (clusters.size() >= settings.maxKinds()) {
        mergeClosestPair();
      }
      joined = new Cluster.Joined(Cluster.of(nextKind++, counts), 1);
      clusters.add(joined.cluster());
    }
    runs++;
    int kind = joined.cluster().id();
    int changedRunsAgo = timeline.add(kind, nearest < 0);
    forget();
    return new Folded(
        kind, mixture().weightOf(joined.cluster()) * joined.runShare(), changedRunsAgo);
  }

  /** How many runs were folded. */
  public long runs() {
    return runs;
  }

  /** The remembered kinds, retired ones too, by id. */
  public List<Kind> kinds() {
    Map<Integer, Double> shares = timeline.shares();
    Mixture mixture = mixture();
    return clusters.stream()
        .map(c -> new Kind(c.id(), c.runs(), shares.getOrDefault(c.id(), 0.0), mixture.weightOf(c)))
        .toList();
  }

  /**
   * The counts to lay the program out for. Each edge of a current kind counts at least 1. After one
   * run, or equal runs, they are that run's very counts, unless those add up to more than 2^48 and
   * are scaled down to it. Empty before the first run.
   */
  public Profile expected() {
    return mixture().profile(clusters, table);
  }

  /**
   * The counts for a chosen mix, weighed as in {@link #expected()}, with nothing of other kinds.
   *
   * @param shares shares of runs by kind id; they need not add up to 1
   * @throws IllegalArgumentException if a kind is unknown, or a share is negative or not finite
   */
  public Profile expected(Map<Integer, Double> shares) {
    Set<Integer> known = ids();
    shares.forEach(
        (id, share) -> {
          if (!known.contains(id) || !Double.isFinite(share) || share < 0) {
            throw new IllegalArgumentException(
                "cannot give kind " + id + " a share of " + share + "; the kinds are " + known);
          }
        });
    return Mixture.of(clusters, Mixture.normalised(shares), 0, settings).profile(clusters, table);
  }

  /**
   * The mean run of one kind.
   *
   * @throws IllegalArgumentException if the kind is not among {@link #kinds()}
   */
  public Profile meanOf(int kind) {
    return expected(Map.of(kind, 1.0));
  }

  /**
   * This history, carried over to another build. Edges that have no match are dropped, and so is a
   * kind that is left with none. This history stays as it is.
   */
  public AdaptiveHistory translate(PlaceMap map) {
    AdaptiveHistory next = new AdaptiveHistory(settings);
    for (Cluster cluster : clusters) {
      // Profiles hold whole counts. A power of two makes the means whole and divides out exactly.
      double scale = Math.scalb(1.0, 60 - Math.getExponent(cluster.mean().mass()));
      Profile moved =
          map.apply(table.profile(e -> (long) Math.ceil(cluster.mean().get(e) * scale)));
      if (moved.size() > 0) {
        next.moveTo(next.table.including(moved));
        next.clusters.add(cluster.withMean(next.table.countsOf(moved).times(1 / scale)));
      }
    }
    next.timeline = timeline.keeping(next.ids());
    next.runs = runs;
    next.nextKind = nextKind;
    return next;
  }

  /** Writes the whole state, in a versioned form. */
  public void writeTo(DataOutput out) throws IOException {
    out.writeInt(VERSION);
    out.writeLong(runs);
    out.writeInt(nextKind);
    timeline.writeTo(out);
    table.writeTo(out);
    out.writeInt(clusters.size());
    for (Cluster cluster : clusters) {
      cluster.writeTo(out);
    }
  }

  /** Reads what {@link #writeTo} wrote, to go on with the default settings. */
  public static AdaptiveHistory readFrom(DataInput in) throws IOException {
    return readFrom(in, AdaptiveSettings.DEFAULT);
  }

  /**
   * Reads what {@link #writeTo} wrote.
   *
   * @throws Problem if the data is damaged, cut short, or from a newer version
   */
  public static AdaptiveHistory readFrom(DataInput in, AdaptiveSettings settings)
      throws IOException {
    try {
      int version = in.readInt();
      if (version > VERSION) {
        throw new Problem(
            "the stored adaptive history has format " + version + ", newer than this version reads",
            "Upgrade Wellworn.");
      }
      Stored.require(version == VERSION);
      AdaptiveHistory history = new AdaptiveHistory(settings);
      history.runs = in.readLong();
      history.nextKind = in.readInt();
      history.timeline = Timeline.readFrom(in, settings);
      history.table = EdgeTable.readFrom(in);
      for (int left = in.readInt(); left > 0; left--) {
        history.clusters.add(Cluster.readFrom(in, history.table.size()));
      }
      Stored.require(history.ids().equals(history.timeline.kinds()));
      return history;
    } catch (EOFException e) {
      throw Stored.damaged();
    }
  }

  private Mixture mixture() {
    double retiredWeight = timeline.isSettled() ? 0 : settings.retiredWeight();
    return Mixture.of(clusters, timeline.shares(), retiredWeight, settings);
  }

  private Set<Integer> ids() {
    return clusters.stream().map(Cluster::id).collect(Collectors.toSet());
  }

  private int nearestWithinRadius(Counts run) {
    int nearest = -1;
    double least = settings.kindRadius();
    for (int i = 0; i < clusters.size(); i++) {
      double distance = clusters.get(i).mean().distanceTo(run);
      if (distance <= least) {
        least = distance;
        nearest = i;
      }
    }
    return nearest;
  }

  /** Only for want of any other pair is a new kind merged, or a retired with a current one. */
  private void mergeClosestPair() {
    Set<Integer> spared = timeline.foundedWithin(SPARED_RUNS);
    Set<Integer> current = timeline.shares().keySet();
    Cluster first = clusters.get(0);
    Cluster second = clusters.get(1);
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < clusters.size(); i++) {
      for (Cluster b : clusters.subList(i + 1, clusters.size())) {
        Cluster a = clusters.get(i);
        double cost = spared.contains(a.id()) || spared.contains(b.id()) ? 1 : 0;
        cost += current.contains(a.id()) == current.contains(b.id()) ? 0 : 2;
        cost += cost < least ? a.mean().distanceTo(b.mean()) : 0;
        if (cost < least) {
          least = cost;
          first = a;
          second = b;
        }
      }
    }
    Cluster larger = first.runs() >= second.runs() ? first : second;
    Cluster smaller = first.runs() >= second.runs() ? second : first;
    clusters.set(clusters.indexOf(larger), larger.absorb(smaller, settings));
    clusters.remove(smaller);
    timeline.rename(smaller.id(), larger.id());
  }

  /** Drops the kinds of which no run is remembered, and in batches the edges that no kind has. */
  private void forget() {
    Set<Integer> remembered = timeline.kinds();
    clusters.removeIf(cluster -> !remembered.contains(cluster.id()));
    BitSet live = new BitSet(table.size());
    for (Cluster cluster : clusters) {
      for (int e = live.nextClearBit(0); e < table.size(); e = live.nextClearBit(e + 1)) {
        if (cluster.mean().get(e) > 0) {
          live.set(e);
        }
      }
    }
    if (live.cardinality() < 0.9 * table.size()) {
      moveTo(table.keeping(live::get));
    }
  }

  private void moveTo(EdgeTable next) {
    if (next != table) {
      int[] positions = next.positionsOf(table);
      clusters.replaceAll(c -> c.withMean(c.mean().movedTo(positions, next.size())));
      table = next;
    }
  }
}
