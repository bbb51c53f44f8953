package org.wellworn.layout;

import static org.wellworn.layout.Chain.CELL;
import static org.wellworn.layout.Chain.CELLS;
import static org.wellworn.layout.Chain.LINE;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.Layout.Position;
import org.wellworn.layout.WorkingSets.Span;
import org.wellworn.support.CacheShape;

/**
 * Puts chains in a row. It keeps near the given order, which is good for pages, but of the next
 * page's worth of chains it takes the one whose cache sets are least busy in its windows.
 */
final class CacheSetPlacer {
  /** Chains change places only within so many bytes. More would cost TLB misses, and time. */
  private static final int BATCH_BYTES = 4096;

  /** With more hot code than this, twice what a usual L1 TLB maps, even that costs time. */
  private static final int MOST_REORDERED_BYTES = 512 << 10;

  /** The sets of this machine's cache, and of one of the other common shape, for other machines. */
  private static final int[] SETS = {
    CacheShape.HOST.sets(),
    CacheShape.HOST.sets() == CacheShape.USUAL.sets() ? 256 : CacheShape.USUAL.sets()
  };

  /** A function in no window starts a new line if that skips at most so many bytes, as in BOLT. */
  private static final int MOST_PADDING = 32;

  private final List<Position> positions = new ArrayList<>();

  /** For each cache, set and window: how many of the lines placed so far are in use. */
  private final short[][][] load = new short[SETS.length][][];

  private final int[] totalLoad = new int[WorkingSets.WINDOWS];

  /** The first free cell. */
  private int end;

  /** A chain with the windows of each of its lines. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Waiting(Chain chain, int[][] lines) {
    static Waiting of(Chain chain) {
      return new Waiting(
          chain,
          Stream.of(chain.windows(chain.bestStart(), CELLS))
              .map(WindowSets::toArray)
              .toArray(int[][]::new));
    }
  }

  private CacheSetPlacer() {
    for (int cache = 0; cache < SETS.length; cache++) {
      load[cache] = new short[SETS[cache]][WorkingSets.WINDOWS];
    }
  }

  /**
   * Places the chains, and then the fragments that are in no window.
   *
   * @param staying the code that keeps its address. BOLT starts its own code in the first set.
   */
  static List<Position> place(List<Chain> chains, List<Fragment> cold, List<Span> staying) {
    CacheSetPlacer placer = new CacheSetPlacer();
    Map<Long, BitSet> lines = new HashMap<>();
    for (Span span : staying) {
      long last = (span.address() + span.size() - 1) / LINE;
      for (long line = span.address() / LINE; line <= last; line++) {
        lines.computeIfAbsent(line, any -> new BitSet()).or(BitSet.valueOf(span.windows()));
      }
    }
    lines.forEach((line, windows) -> placer.occupy(line, windows.stream().toArray()));
    long hotBytes = chains.stream().mapToLong(chain -> (long) chain.length * CELL).sum();
    int batchBytes = hotBytes > MOST_REORDERED_BYTES ? 1 : BATCH_BYTES;
    for (int next = 0; next < chains.size(); ) {
      List<Waiting> batch = new ArrayList<>();
      for (int bytes = 0; next < chains.size() && bytes < batchBytes; next++) {
        batch.add(Waiting.of(chains.get(next)));
        bytes += chains.get(next).length * CELL;
      }
      while (!batch.isEmpty()) {
        placer.add(batch.remove(placer.leastCrowded(batch)));
      }
    }
    placer.append(cold);
    return placer.positions;
  }

  private int leastCrowded(List<Waiting> waiting) {
    int best = 0;
    double least = Double.MAX_VALUE;
    for (int i = 0; i < waiting.size(); i++) {
      // Chance alone makes the crowding of a long chain vary more.
      double crowding = crowding(waiting.get(i)) / Math.sqrt(waiting.get(i).lines.length);
      if (crowding < least) {
        least = crowding;
        best = i;
      }
    }
    return best;
  }

  /** How many more lines a chain would compete with if it came next than in an average place. */
  private double crowding(Waiting waiting) {
    int first = startOf(waiting.chain) / CELLS;
    double crowding = 0;
    for (int cache = 0; cache < SETS.length; cache++) {
      long here = 0;
      long anywhere = 0;
      for (int line = 0; line < waiting.lines.length; line++) {
        short[] set = load[cache][(first + line) % SETS[cache]];
        for (int window : waiting.lines[line]) {
          here += set[window];
          anywhere += totalLoad[window];
        }
      }
      crowding += here - (double) anywhere / SETS[cache];
    }
    return crowding;
  }

  private int startOf(Chain chain) {
    return end + Math.floorMod(chain.bestStart() - end, CELLS);
  }

  private void add(Waiting waiting) {
    int start = startOf(waiting.chain);
    for (int line = 0; line < waiting.lines.length; line++) {
      occupy((long) start / CELLS + line, waiting.lines[line]);
    }
    for (Chain.Member member : waiting.chain.members) {
      positions.add(new Position(member.fragment().id(), (start + member.cell()) * CELL));
    }
    end = start + waiting.chain.length;
  }

  private void occupy(long line, int[] windows) {
    for (int window : windows) {
      totalLoad[window]++;
      for (int cache = 0; cache < SETS.length; cache++) {
        load[cache][(int) (line % SETS[cache])][window]++;
      }
    }
  }

  private void append(List<Fragment> cold) {
    int free = end * CELL;
    for (Fragment fragment : cold) {
      int padding = -free & (LINE - 1);
      boolean straddles = fragment.size() > padding;
      free += !fragment.isSplitOff() && straddles && padding <= MOST_PADDING ? padding : 0;
      positions.add(new Position(fragment.id(), free));
      free += fragment.size();
    }
  }
}
