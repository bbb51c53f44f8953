package org.wellworn.layout;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;

/**
 * Puts groups of functions in a row. It keeps near the given order, which is good for pages, but of
 * the next few groups it takes the one whose cache sets are least busy in its windows.
 */
final class Placer {
  private static final int LOOK_AHEAD = 16;

  /** Sets of a 32 KiB cache with 8 ways, and of a 64 KiB one with 4. */
  private static final int[] SETS = {64, 256};

  /** A function shrinks by some bytes if it ends up near enough to another for a short jump. */
  private static final int SLACK = 4;

  private final List<Body> order = new ArrayList<>();
  private final List<Body> fillers;

  /** For each cache, set and window: how many of the lines placed so far are in use. */
  private final short[][][] load = new short[SETS.length][][];

  private final int[] totalLoad = new int[Footprints.WINDOWS];
  private int end;

  /** A group with the windows of each of its lines. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Waiting(List<Body> bodies, int[][] lines) {}

  private Placer(List<Body> cold) {
    fillers = new ArrayList<>(cold);
    for (int cache = 0; cache < SETS.length; cache++) {
      load[cache] = new short[SETS[cache]][Footprints.WINDOWS];
    }
  }

  /**
   * The groups, each from the start of a line where a cold function can see to it; then the rest.
   */
  static List<Body> place(List<List<Body>> groups, List<Body> cold) {
    Placer placer = new Placer(cold);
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

  private static Waiting waiting(List<Body> group) {
    List<long[]> lines = new ArrayList<>();
    int end = 0;
    for (Body body : group) {
      int start = Body.startAfter(end);
      int line = start / Body.LINE;
      for (long[] windows : body.lines(start)) {
        if (line++ < lines.size()) {
          Bits.or(lines.get(line - 1), windows);
        } else {
          lines.add(windows);
        }
      }
      end = start + body.size;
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
    int first = (end + Body.LINE - 1) / Body.LINE;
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
    int firstLine = Body.startAfter(end) / Body.LINE;
    for (int line = 0; line < group.lines.length; line++) {
      for (int window : group.lines[line]) {
        totalLoad[window]++;
        for (int cache = 0; cache < SETS.length; cache++) {
          load[cache][(firstLine + line) % SETS[cache]][window]++;
        }
      }
    }
    group.bodies.forEach(this::append);
  }

  /** Adds the smallest cold function after which the next one starts a line. */
  private void fillLine() {
    fillers.stream()
        .filter(cold -> endsLine(Body.startAfter(end) + cold.size))
        .min(Comparator.comparingInt(cold -> cold.size))
        .ifPresent(
            filler -> {
              fillers.remove(filler);
              append(filler);
            });
  }

  private static boolean endsLine(int end) {
    return (-end & (Body.LINE - 1)) <= Recipe.FITTED_PADDING - SLACK;
  }

  private void append(Body body) {
    order.add(body);
    end = Body.startAfter(end) + body.size;
  }
}
