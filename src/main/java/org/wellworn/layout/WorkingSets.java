package org.wellworn.layout;

import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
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
  static final int WINDOWS = 2048;
  static final int WORDS = WINDOWS / Long.SIZE;

  // Bytes of code that end a window.
  static final int LONG_WINDOW = 25_000;
  static final int SHORT_WINDOW = 12_000;

  /** Ends a window in a loop that fits the cache, and would never fill one. */
  private static final int WINDOW_BLOCKS = 15_000;

  /** The walk restarts at fixed intervals, so code gets windows in proportion to its misses. */
  private static final int STRETCH_BLOCKS = 15_000;

  /** A longer piece is mostly a whole function that was not rewritten, and does not run whole. */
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
    RandomWalk walk = new RandomWalk(graph);
    Span[] spanOf = new Span[graph.blocks()];
    int[] seenUntil = new int[graph.blocks()];
    int walked = 0;
    for (int end = Math.min(WINDOWS, window + (int) (share * WINDOWS)); window < end; window++) {
      int bytes = 0;
      for (int steps = 0; steps < WINDOW_BLOCKS && bytes < windowBytes; steps++) {
        if (++walked % STRETCH_BLOCKS == 0) {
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
    int size = Math.min(piece.size(), LONGEST_SPAN);
    return spans.computeIfAbsent(piece.address(), at -> new Span(at, size, new long[WORDS]));
  }

  /** The code that ran in any window, by address. */
  List<Span> spans() {
    return spans.values().stream().sorted(Comparator.comparingLong(Span::address)).toList();
  }
}
