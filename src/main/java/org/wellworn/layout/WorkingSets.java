package org.wellworn.layout;

import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.Profile;

/**
 * Finds which code is needed at the same time. A random walk over each workload's profile is cut
 * into <em>windows</em>, each as long as it takes to touch about one cache's worth of code.
 */
final class WorkingSets {
  static final int WINDOWS = 1024;
  static final int WORDS = WINDOWS / Long.SIZE;

  // The bytes of code that end a window, as shares of the cache.
  static final double LONG_WINDOW = 0.76;
  static final double SHORT_WINDOW = 0.37;

  /** How many runs are drawn for each workload, of which the first is its mean. */
  private static final int DRAWS = 8;

  /** How far the odds of a drawn run's branches are from the mean's, as a logarithm. */
  private static final double SPREAD = 0.5;

  /** Ends a window in a loop that fits the cache, and would never fill one. */
  private static final int WINDOW_BLOCKS = 6_000;

  /** The walk restarts at fixed intervals, so code gets windows in proportion to its misses. */
  private static final int STRETCH_BLOCKS = 6_000;

  /** The bytes that a block is taken to have in a function that was not rewritten. */
  private static final int USUAL_BLOCK = 24;

  private static final int LONGEST_SPAN = 1024;

  private final CodeMap code;
  private final int windowBytes;
  private final Long2ObjectOpenHashMap<Span> spans = new Long2ObjectOpenHashMap<>();
  private final Span nothing = new Span(0, 0, new long[WORDS]);
  private int window;

  /** Bytes that run as a whole, with a bit for each window in which they do. */
  @SuppressWarnings("ArrayRecordComponent")
  record Span(long address, int size, long[] windows) {}

  WorkingSets(CodeMap code, int windowBytes) {
    this.windowBytes = windowBytes;
    this.code = code;
  }

  /** Gives a share of all the windows to one workload. The shares add up to 1 at most. */
  void add(Profile kind, double share) {
    BlockGraph graph = BlockGraph.of(kind);
    if (graph.blocks() == 0) {
      return;
    }
    Span[] spanOf = new Span[graph.blocks()];
    int[] seenUntil = new int[graph.blocks()];
    int first = window;
    int windows = Math.min(WINDOWS - window, (int) (share * WINDOWS));
    RandomWalk walk = new RandomWalk(graph);
    for (int draw = 1; draw <= DRAWS; draw++) {
      if (draw > 1) {
        walk.redraw(SPREAD, draw);
      }
      follow(graph, walk, first + windows * draw / DRAWS, spanOf, seenUntil);
    }
  }

  /** Fills the windows up to one. */
  private void follow(BlockGraph graph, RandomWalk walk, int end, Span[] spanOf, int[] seenUntil) {
    for (int walked = 0; window < end; window++) {
      int bytes = 0;
      for (int steps = 0; steps < WINDOW_BLOCKS && bytes < windowBytes; steps++) {
        if (++walked == STRETCH_BLOCKS) {
          walked = 0;
          walk.restart();
        }
        int block = walk.step();
        if (seenUntil[block] <= window) {
          if (seenUntil[block] == 0) {
            spanOf[block] = span(graph, block);
          }
          seenUntil[block] = window + 1;
          spanOf[block].windows[window / Long.SIZE] |= 1L << window;
          bytes += spanOf[block].size;
        }
      }
    }
  }

  /** The whole of BOLT's block, which does not end at a call as the graph's does. */
  private Span span(BlockGraph graph, int block) {
    long place = graph.place(block);
    String function = graph.functions().get(Profile.functionOf(place));
    Piece piece = code.containing(function, Profile.offsetOf(place)).orElse(null);
    if (piece == null || piece.size() == 0 || graph.isContinuation(block)) {
      return nothing;
    }
    boolean isWhole = code.pieces(function).size() == 1 && piece.size() > Chain.LINE;
    Piece run = isWhole ? piece.from(Profile.offsetOf(place)) : piece;
    int size = Math.min(run.size(), isWhole ? USUAL_BLOCK : LONGEST_SPAN);
    return spans.computeIfAbsent(run.address(), at -> new Span(at, size, new long[WORDS]));
  }

  /**
   * The jumps at the old entries of moved functions, with the windows of those functions' entries.
   */
  List<Span> entryJumps() {
    List<Span> jumps = new ArrayList<>();
    code.entryJumps()
        .addresses()
        .forEach(
            (function, address) ->
                code.at(function, 0)
                    .map(entry -> spans.get(entry.address()))
                    .ifPresent(entry -> jumps.add(new Span(address, 1, entry.windows))));
    return jumps;
  }

  /** The code that ran in any window, by address. */
  List<Span> spans() {
    return spans.values().stream().sorted(Comparator.comparingLong(Span::address)).toList();
  }
}
