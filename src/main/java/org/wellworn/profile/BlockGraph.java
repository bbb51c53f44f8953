package org.wellworn.profile;

import java.util.List;
import org.wellworn.profile.PlaceMap.Place;

/**
 * The blocks of one run and how often each followed another, calls and returns included: the
 * paper's graph G. Immutable.
 *
 * <p>Blocks end at calls. The rest of a block after a call is a <em>continuation</em>, named by the
 * call's offset plus one. Blocks are numbered in order of place, and edges in order of source and
 * then target. No two edges join the same pair of blocks.
 */
public final class BlockGraph {
  /** How control passes along an edge. */
  public enum Kind {
    /** A jump or fall-through inside a function. */
    BRANCH,
    /** From a call or tail call to its target. */
    CALL,
    /** From an exit of the callee to a call's continuation. */
    RETURN,
    /** From a call that leaves the program straight to its continuation. */
    OUTSIDE_CALL
  }

  private static final Kind[] KINDS = Kind.values();

  private final List<String> functions;
  private final BlockSplit blocks;
  private final BlockEdges edges;

  private BlockGraph(List<String> functions, BlockSplit blocks, BlockEdges edges) {
    this.functions = functions;
    this.blocks = blocks;
    this.edges = edges;
  }

  /** Splits a profile's blocks at calls and infers its returns. */
  public static BlockGraph of(Profile profile) {
    BlockSplit blocks = new BlockSplit(profile);
    return new BlockGraph(profile.functions(), blocks, BlockEdges.of(profile, blocks));
  }

  /** The sorted names of the functions, which places refer to by index. */
  public List<String> functions() {
    return functions;
  }

  /** The number of blocks. */
  public int blocks() {
    return blocks.places.length;
  }

  /** Where a block starts, packed by {@link Profile#place}. */
  public long place(int block) {
    return blocks.places[block];
  }

  /** Where a block starts, which identifies it across runs. */
  public Place name(int block) {
    long place = place(block);
    return new Place(functions.get(Profile.functionOf(place)), Profile.offsetOf(place));
  }

  /** How often a block ran: the greater of its inflow and its outflow. */
  public double executions(int block) {
    return Math.max(blocks.inflow[block], blocks.outflow[block]);
  }

  /** Whether a block is the rest of another after a call, and no edge of the profile enters it. */
  public boolean isContinuation(int block) {
    return !blocks.isStart[block];
  }

  /** Whether code outside the program entered a block. */
  public boolean isEnteredFromOutside(int block) {
    return blocks.enteredFromOutside[block];
  }

  /** The number of edges. */
  public int edges() {
    return edges.size;
  }

  /** The block that an edge leaves. */
  public int from(int edge) {
    return edges.from[edge];
  }

  /** The block that an edge enters. */
  public int to(int edge) {
    return edges.to[edge];
  }

  /**
   * How often an edge was taken. Positive; that of a return is an estimate and can be fractional.
   */
  public double count(int edge) {
    return edges.count[edge];
  }

  /** How control passes along an edge. */
  public Kind kind(int edge) {
    return KINDS[edges.kind[edge]];
  }

  /** The offset of the branch or call instruction that an edge leaves, or -1 for a return. */
  public int instruction(int edge) {
    return edges.instruction[edge];
  }
}
