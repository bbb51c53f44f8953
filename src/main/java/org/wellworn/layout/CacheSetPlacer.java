package org.wellworn.layout;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.layout.WorkingSets.Span;
import org.wellworn.support.CacheShape;

/**
 * Puts groups of functions in a row. It keeps near the given order, which is good for pages, but of
 * the next few groups it takes the one whose cache sets are least busy in its windows.
 */
final class CacheSetPlacer {
  private static final int LOOK_AHEAD = 16;

  /** The sets of this machine's cache, and of one of the other common shape, for other machines. */
  private static final int[] SETS = {
    CacheShape.HOST.sets(),
    CacheShape.HOST.sets() == CacheShape.USUAL.sets() ? 256 : CacheShape.USUAL.sets()
  };

  /** A function shrinks by some bytes if it ends up near enough to another for a short jump. */
  private static final int SLACK = 4;

  private final List<HotFunction> order = new ArrayList<>();
  private final List<HotFunction> fillers;

  /** For each cache, set and window: how many of the lines placed so far are in use. */
  private final short[][][] load = new short[SETS.length][][];

  private final int[] totalLoad = new int[WorkingSets.WINDOWS];
  private int end;

  /** A group with the windows of each of its lines. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Waiting(List<HotFunction> functions, int[][] lines) {}

  private CacheSetPlacer(List<HotFunction> cold) {
    fillers = new ArrayList<>(cold);
    for (int cache = 0; cache < SETS.length; cache++) {
      load[cache] = new short[SETS[cache]][WorkingSets.WINDOWS];
    }
  }

  /**
   * Orders the groups, and then the cold functions. A cold function of the right size goes before a
   * group if that makes the group start on a new line.
   *
   * @param staying the code that keeps its address. BOLT starts its own code in the first set.
   */
  static List<HotFunction> place(
      List<List<HotFunction>> groups, List<HotFunction> cold, List<Span> staying) {
    CacheSetPlacer placer = new CacheSetPlacer(cold);
    Map<Long, BitSet> lines = new HashMap<>();
    for (Span span : staying) {
      long last = (span.address() + span.size() - 1) / HotFunction.LINE;
      for (long line = span.address() / HotFunction.LINE; line <= last; line++) {
        lines.computeIfAbsent(line, any -> new BitSet()).or(BitSet.valueOf(span.windows()));
      }
    }
    lines.forEach((line, windows) -> placer.occupy(line, windows.stream().toArray()));
    List<Waiting> waiting = new ArrayList<>();
    int next = 0;
    while (next < groups.size() || !waiting.isEmpty()) {
      while (next < groups.size() && waiting.size() < LOOK_AHEAD) {
        waiting.add(waiting(groups.get(next++)));
      }
      placer.add(waiting.remove(placer.leastCrowded(waiting)));
    }
    placer.order.addAll(placer.fillers);
    return placer.order;
  }

  private static Waiting waiting(List<HotFunction> group) {
    List<long[]> lines = new ArrayList<>();
    int end = 0;
    for (HotFunction function : group) {
      int start = HotFunction.startAfter(end);
      int line = start / HotFunction.LINE;
      for (long[] windows : function.lines(start)) {
        if (line++ < lines.size()) {
          WindowSets.or(lines.get(line - 1), windows);
        } else {
          lines.add(windows);
        }
      }
      end = start + function.size;
    }
    return new Waiting(
        group, lines.stream().map(l -> BitSet.valueOf(l).stream().toArray()).toArray(int[][]::new));
  }

  private int leastCrowded(List<Waiting> waiting) {
    int best = 0;
    double least = Double.MAX_VALUE;
    for (int i = 0; i < waiting.size(); i++) {
      // Chance alone makes the crowding of a long group vary more.
      double crowding = crowding(waiting.get(i)) / Math.sqrt(waiting.get(i).lines.length);
      if (crowding < least) {
        least = crowding;
        best = i;
      }
    }
    return best;
  }

  /** How many more lines a group would compete with if it came next than in an average place. */
  private double crowding(Waiting group) {
    int first = (end + HotFunction.LINE - 1) / HotFunction.LINE;
    double crowding = 0;
    for (int cache = 0; cache < SETS.length; cache++) {
      long here = 0;
      long anywhere = 0;
      for (int line = 0; line < group.lines.length; line++) {
        short[] set = load[cache][(first + line) % SETS[cache]];
        for (int window : group.lines[line]) {
          here += set[window];
          anywhere += totalLoad[window];
        }
      }
      crowding += here - (double) anywhere / SETS[cache];
    }
    return crowding;
  }

  private void add(Waiting group) {
    if (!endsLine(end)) {
      fillLine();
    }
    int firstLine = HotFunction.startAfter(end) / HotFunction.LINE;
    for (int line = 0; line < group.lines.length; line++) {
      occupy((long) firstLine + line, group.lines[line]);
    }
    group.functions.forEach(this::append);
  }

  private void occupy(long line, int[] windows) {
    for (int window : windows) {
      totalLoad[window]++;
      for (int cache = 0; cache < SETS.length; cache++) {
        load[cache][(int) (line % SETS[cache])][window]++;
      }
    }
  }

  /** Adds the smallest cold function after which the next one starts a line. */
  private void fillLine() {
    fillers.stream()
        .filter(cold -> endsLine(HotFunction.startAfter(end) + cold.size))
        .min(Comparator.comparingInt(cold -> cold.size))
        .ifPresent(
            filler -> {
              fillers.remove(filler);
              append(filler);
            });
  }

  private static boolean endsLine(int end) {
    return (-end & (HotFunction.LINE - 1)) <= Recipe.FITTED_PADDING - SLACK;
  }

  private void append(HotFunction function) {
    order.add(function);
    end = HotFunction.startAfter(end) + function.size;
  }
}
