package org.wellworn.layout;

import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.Profile;

/** A seeded random walk over a profile, to be replayed on any binary. Immutable. */
public final class FetchSimulation {
  private static final int STRETCHES = 100;
  private static final int STRETCH_BLOCKS = 20_000;

  /** The blocks at the start of each stretch that only fill the cache. */
  private static final int WARM_UP_BLOCKS = 4_000;

  // A profile gives where a block's last instruction starts, and for a block that returns, nothing.
  private static final int LAST_INSTRUCTION_BYTES = 4;
  private static final int RETURNING_BLOCK_BYTES = 16;
  private static final int LONGEST_BLOCK_BYTES = 4096;
  private static final int LONGEST_USUAL_INSTRUCTION = 8;

  private final BlockGraph graph;
  private final int[] steps;
  private final int[] lengths;

  private FetchSimulation(BlockGraph graph) {
    this.graph = graph;
    this.lengths = lengths(graph);
    this.steps = new int[graph.blocks() == 0 ? 0 : STRETCHES * STRETCH_BLOCKS];
    RandomWalk walk = new RandomWalk(graph);
    for (int i = 0; i < steps.length; i++) {
      if (i % STRETCH_BLOCKS == 0) {
        walk.restart();
      }
      steps[i] = walk.step();
    }
  }

  /** The walk for a profile, which is the same every time. */
  public static FetchSimulation of(Profile expected) {
    return of(expected, new CodeMap(Map.of()));
  }

  /** A more accurate walk, which uses the original's map to add edges that BOLT fails to count. */
  public static FetchSimulation of(Profile expected, CodeMap original) {
    return new FetchSimulation(BlockGraph.of(CountCorrection.of(expected, original)));
  }

  private static int[] lengths(BlockGraph graph) {
    int[] lengths = new int[graph.blocks()];
    for (int e = 0; e < graph.edges(); e++) {
      if (graph.kind(e) != Kind.RETURN) {
        int block = graph.from(e);
        int body = graph.instruction(e) - Profile.offsetOf(graph.place(block));
        int length = Math.min(body, LONGEST_BLOCK_BYTES) + LAST_INSTRUCTION_BYTES;
        lengths[block] = Math.max(lengths[block], length);
      }
    }
    for (int b = 0; b < lengths.length; b++) {
      long room = b + 1 < lengths.length ? graph.place(b + 1) - graph.place(b) : Long.MAX_VALUE;
      lengths[b] = (int) Math.min(room, lengths[b] == 0 ? RETURNING_BLOCK_BYTES : lengths[b]);
    }
    return lengths;
  }

  /** Replays the walk. Code that the map lacks, such as that of libraries, causes no misses. */
  public FetchEstimate on(CodeMap code) {
    if (steps.length == 0) {
      return new FetchEstimate(0, 0);
    }
    @Nullable Piece[] pieces = new Piece[graph.blocks()];
    for (int b = 0; b < pieces.length; b++) {
      pieces[b] = code.at(functionOf(b), Profile.offsetOf(graph.place(b))).orElse(null);
    }
    Detours detours = detours(code.entryJumps());
    return new FetchEstimate(
        1000 * missesPerBlock(pieces, detours), 1000 * takenPerBlock(pieces, detours));
  }

  /** For each block, the address of an entry jump, and the share of its executions that pass it. */
  private static final class Detours {
    final long[] addresses;
    final double[] shares;

    Detours(int blocks) {
      addresses = new long[blocks];
      shares = new double[blocks];
    }
  }

  /** An entry that no counted direct call or jump explains is taken to come through a pointer. */
  private Detours detours(CodeMap.EntryJumps jumps) {
    Detours detours = new Detours(graph.blocks());
    for (int b = 0; b < graph.blocks(); b++) {
      Long address = jumps.addresses().get(functionOf(b));
      if (address != null && Profile.offsetOf(graph.place(b)) == 0 && graph.executions(b) > 0) {
        detours.addresses[b] = address;
        detours.shares[b] = 1;
      }
    }
    for (int e = 0; e < graph.edges(); e++) {
      int to = graph.to(e);
      if (detours.shares[to] > 0
          && jumps.isDirect().test(functionOf(graph.from(e)), graph.instruction(e))) {
        detours.shares[to] =
            Math.max(0, detours.shares[to] - graph.count(e) / graph.executions(to));
      }
    }
    return detours;
  }

  private String functionOf(int block) {
    return graph.functions().get(Profile.functionOf(graph.place(block)));
  }

  private double missesPerBlock(@Nullable Piece[] pieces, Detours detours) {
    long[] addresses = new long[pieces.length];
    int[] sizes = new int[pieces.length];
    for (int b = 0; b < pieces.length; b++) {
      Piece piece = pieces[b];
      if (piece != null) {
        addresses[b] = piece.address();
        sizes[b] = Math.min(piece.size(), lengths[b]);
      }
    }
    InstructionCache cache = new InstructionCache();
    SplittableRandom random = new SplittableRandom(1);
    double misses = 0;
    for (int i = 0; i < steps.length; i++) {
      int block = steps[i];
      boolean passesJump = detours.shares[block] > 0 && random.nextDouble() < detours.shares[block];
      int missed = passesJump ? cache.fetch(detours.addresses[block], 1) : 0;
      missed += cache.fetch(addresses[block], sizes[block]);
      misses += i % STRETCH_BLOCKS < WARM_UP_BLOCKS ? 0 : missed;
    }
    return misses / (STRETCHES * (STRETCH_BLOCKS - WARM_UP_BLOCKS));
  }

  /** Needs no walk, since a branch is taken or not whatever came before it. */
  private double takenPerBlock(@Nullable Piece[] pieces, Detours detours) {
    double taken = 0;
    for (int e = 0; e < graph.edges(); e++) {
      if (graph.kind(e) != Kind.BRANCH || !fallsThrough(e, pieces)) {
        taken += graph.count(e);
      }
    }
    double blocks = 0;
    for (int b = 0; b < graph.blocks(); b++) {
      blocks += graph.executions(b);
      taken += detours.shares[b] * graph.executions(b);
    }
    return taken / blocks;
  }

  private boolean fallsThrough(int edge, @Nullable Piece[] pieces) {
    Piece from = pieces[graph.from(edge)];
    Piece to = pieces[graph.to(edge)];
    if (from != null && to != null && (from.end() != to.end() || to.size() == 0)) {
      return from.end() == to.address();
    }
    // Within one piece, the original's order holds, and only offsets tell what is adjacent.
    int distance = Profile.offsetOf(graph.place(graph.to(edge))) - graph.instruction(edge);
    return graph.to(edge) == graph.from(edge) + 1 && distance <= LONGEST_USUAL_INSTRUCTION;
  }
}
