package org.wellworn.model.paper;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

/**
 * The history model H: every edge that any run took, each with one label. Its size does not depend
 * on the number of runs. Not safe for use by several threads.
 */
public final class PaperHistory {
  private static final int MAGIC = 0x57575048; // "WWPH"
  private static final int VERSION = 1;

  /** The count that {@link #toProfile} gives an edge that is always taken. */
  private static final double CERTAIN = 1e6;

  private LabelledGraph graph = LabelledGraph.EMPTY;
  private long runs;
  private double alphaSum;
  private double meanSeconds;

  /** Receives the edges of a history. */
  @FunctionalInterface
  public interface EdgeVisitor {
    /**
     * Receives one edge.
     *
     * @param from the parent block, named like {@code main+0x1a}
     * @param to the child block
     * @param p0 the probability that the child is off when only this parent is on
     */
    void visit(String from, String to, double p0);
  }

  /**
   * What a history knows of one edge.
   *
   * @param kind how control passes along it
   * @param instruction the offset of the branch or call in the parent's function; -1 for a return
   * @param p0 the probability that the child is off when only this parent is on
   */
  public record Edge(Kind kind, int instruction, double p0) {}

  /** Starts a history of no runs. */
  public PaperHistory() {}

  /**
   * Folds in one run: steps 1a to 1c for the first, and 2a to 2d for the others.
   *
   * @param seconds the run's time without instrumentation
   * @return the weight α that the run got, strictly between 0 and 1
   * @throws Problem if the time is negative or not finite; the history is then unchanged
   */
  public double fold(Profile run, double seconds, PaperSettings settings) {
    if (!Double.isFinite(seconds) || seconds < 0) {
      throw new Problem(
          "a run cannot take " + seconds + " seconds", "Give a finite time of 0 or more.");
    }
    double alpha = settings.alpha(seconds, runs == 0 ? settings.t0().orElse(seconds) : meanSeconds);
    LabelledGraph execution = LabelledGraph.of(BlockGraph.of(run), settings);
    graph = runs == 0 ? execution : GeometricMerge.of(graph, execution, alpha, settings);
    runs++;
    // Equation 14 as a running mean, which cannot overflow.
    alphaSum += alpha;
    meanSeconds += alpha / alphaSum * (seconds - meanSeconds);
    return alpha;
  }

  /** The number of runs folded in. */
  public long runs() {
    return runs;
  }

  /** The mean time T of the runs, each weighted by its α; 0 before the first. */
  public double meanSeconds() {
    return meanSeconds;
  }

  /** Visits every edge, in order of parent and then child. */
  public void forEachEdge(EdgeVisitor visitor) {
    for (int e = 0; e < graph.edges(); e++) {
      visitor.visit(
          graph.blocks.name(graph.from[e]).toString(),
          graph.blocks.name(graph.to[e]).toString(),
          graph.p0[e]);
    }
  }

  /** The edge between two blocks, if any run took it. */
  public Optional<Edge> edge(Place from, Place to) {
    int e = graph.find(graph.blocks.find(from), graph.blocks.find(to));
    return e < 0
        ? Optional.empty()
        : Optional.of(new Edge(graph.kind(e), graph.instruction[e], graph.p0[e]));
  }

  /** The blocks that an edge leads to from this one; none if the history lacks it. */
  public List<Place> children(Place block) {
    int parent = graph.blocks.find(block);
    List<Place> children = new ArrayList<>();
    for (int e = graph.lowerBound(parent, 0); e < graph.edges() && graph.from[e] == parent; e++) {
      children.add(graph.blocks.name(graph.to[e]));
    }
    return children;
  }

  /**
   * The start of the block that a block of this history is part of when blocks do not end at calls.
   * Only for a call's continuation is that another place than its own.
   */
  public Place unsplit(Place block) {
    int at = graph.blocks.find(block);
    if (at < 0) {
      return block;
    }
    int function = Profile.functionOf(graph.blocks.places[at]);
    for (; at >= 0 && Profile.functionOf(graph.blocks.places[at]) == function; at--) {
      if (graph.blocks.has(at, Blocks.START)) {
        return graph.blocks.name(at);
      }
    }
    return new Place(block.function(), 0);
  }

  /**
   * The branches and calls as a profile. The history knows no frequencies, so an edge's count is
   * its probability 1 − p0 in millionths, and at least 1. An entry from outside counts 1.
   */
  public Profile toProfile() {
    Profile.Builder profile = new Profile.Builder();
    // Named in order, so the builder numbers the functions as the places do.
    graph.blocks.functions.forEach(profile::function);
    long[] places = graph.blocks.places;
    for (int block = 0; block < places.length; block++) {
      if (graph.blocks.has(block, Blocks.ENTERED_FROM_OUTSIDE)) {
        profile.add(Profile.OUTSIDE, places[block], 1);
      }
    }
    for (int e = 0; e < graph.edges(); e++) {
      if (graph.kind(e) != Kind.RETURN) {
        profile.add(
            Profile.place(Profile.functionOf(places[graph.from[e]]), graph.instruction[e]),
            graph.kind(e) == Kind.OUTSIDE_CALL ? Profile.OUTSIDE : places[graph.to[e]],
            Math.max(1, Math.round((1 - graph.p0[e]) * CERTAIN)));
      }
    }
    return profile.build();
  }

  /** A copy of this history for another build of the program, without what does not map. */
  public PaperHistory translate(PlaceMap map) {
    PaperHistory moved = new PaperHistory();
    moved.graph = Translation.of(graph, map);
    moved.runs = runs;
    moved.alphaSum = alphaSum;
    moved.meanSeconds = meanSeconds;
    return moved;
  }

  /** Writes the whole state, in a versioned format. */
  public void writeTo(DataOutput out) throws IOException {
    out.writeInt(MAGIC);
    out.writeInt(VERSION);
    out.writeLong(runs);
    out.writeDouble(alphaSum);
    out.writeDouble(meanSeconds);
    GraphCodec.write(graph, out);
  }

  /**
   * Reads what {@link #writeTo} wrote.
   *
   * @throws IOException if the input is cut short or damaged
   * @throws Problem if a newer version of the format wrote it
   */
  public static PaperHistory readFrom(DataInput in) throws IOException {
    GraphCodec.check(in.readInt() == MAGIC, "it does not start as one");
    int version = in.readInt();
    if (version > VERSION) {
      throw new Problem(
          "the paper model's history has format "
              + version
              + ", but the newest known is "
              + VERSION,
          "Upgrade Wellworn.");
    }
    GraphCodec.check(version == VERSION, "its format is unknown");
    PaperHistory history = new PaperHistory();
    history.runs = in.readLong();
    history.alphaSum = in.readDouble();
    history.meanSeconds = in.readDouble();
    GraphCodec.check(
        history.runs >= 0
            && history.alphaSum >= 0
            && history.meanSeconds >= 0
            && Double.isFinite(history.alphaSum + history.meanSeconds),
        "its totals are out of range");
    history.graph = GraphCodec.read(in);
    return history;
  }

  LabelledGraph graph() {
    return graph;
  }
}
