package org.wellworn.layout;

import static org.wellworn.layout.WorkingSets.WORDS;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.WorkingSets.Span;

/**
 * Fragments in a row, at fixed distances from each other. Its cost is the number of {@link
 * WorkingSets windows} that touch a cache line, summed over its lines, and so depends on where in a
 * line it starts. Lengths and starts are counted in cells of four bytes. Immutable.
 */
final class Chain {
  static final int LINE = 64;
  static final int CELL = 4;
  static final int CELLS = LINE / CELL;

  private static final long[] NO_WINDOWS = new long[WORDS];

  final List<Member> members;
  final int length;

  /** The cost for each start within a line. */
  private final int[] costs = new int[CELLS];

  /** The windows of its first and of its last 1 to 16 cells. */
  private final long[][] heads = new long[CELLS][];

  private final long[][] tails = new long[CELLS][];
  private final int[] headCounts = new int[CELLS];
  private final int[] tailCounts = new int[CELLS];
  private int bestStart;

  /** A fragment with the code in it that ran, and the cell at which it starts. */
  record Member(Fragment fragment, List<Span> spans, int cell) {}

  /** How many windows are saved if one chain follows another after a gap of some cells. */
  record Link(int gain, int gap) {}

  private Chain(List<Member> members, int length) {
    this.members = members;
    this.length = length;
  }

  /** The chain of one fragment. */
  static Chain of(Fragment fragment, List<Span> spans) {
    Chain chain =
        new Chain(List.of(new Member(fragment, spans, 0)), (fragment.size() + CELL - 1) / CELL);
    long[][] cells = chain.windows(0, 1);
    for (int i = 0; i < CELLS; i++) {
      boolean isInside = i < cells.length;
      chain.heads[i] =
          union(i == 0 ? NO_WINDOWS : chain.heads[i - 1], isInside ? cells[i] : NO_WINDOWS);
      chain.tails[i] =
          union(
              i == 0 ? NO_WINDOWS : chain.tails[i - 1],
              isInside ? cells[cells.length - 1 - i] : NO_WINDOWS);
    }
    chain.addCosts(cells);
    return chain.finished();
  }

  /**
   * Counts the line that starts at each cell. A line is a suffix of one row of 16 and a prefix of
   * the next.
   */
  private void addCosts(long[][] cells) {
    long[][] suffixes = new long[CELLS + 1][];
    Arrays.fill(suffixes, NO_WINDOWS);
    for (int row = 0; row < cells.length + CELLS; row += CELLS) {
      long[] prefix = NO_WINDOWS;
      int count = 0;
      long[] counted = NO_WINDOWS;
      for (int i = 0; i < CELLS; i++) {
        long[] longer = union(prefix, row + i < cells.length ? cells[row + i] : NO_WINDOWS);
        if (longer != prefix || suffixes[i + 1] != counted) {
          prefix = longer;
          counted = suffixes[i + 1];
          count = WindowSets.countEither(prefix, counted);
        }
        costs[CELLS - 1 - i] += count;
      }
      for (int i = CELLS - 1; i >= 0; i--) {
        suffixes[i] = union(suffixes[i + 1], row + i < cells.length ? cells[row + i] : NO_WINDOWS);
      }
    }
  }

  /** Most neighbours are of one block, so a set is shared wherever it can be. */
  private static long[] union(long[] known, long[] more) {
    if (known == NO_WINDOWS) {
      return more;
    } else if (more == known || more == NO_WINDOWS || WindowSets.contains(known, more)) {
      return known;
    }
    long[] both = known.clone();
    WindowSets.or(both, more);
    return both;
  }

  private Chain finished() {
    for (int i = 0; i < CELLS; i++) {
      headCounts[i] = WindowSets.count(heads[i]);
      tailCounts[i] = WindowSets.count(tails[i]);
      bestStart = costs[i] < costs[bestStart] ? i : bestStart;
    }
    return this;
  }

  /** The windows of each row of so many cells, if the chain starts at a cell of the first row. */
  long[][] windows(int start, int rowCells) {
    long[][] rows = new long[(start + length - 1) / rowCells + 1][];
    Arrays.fill(rows, NO_WINDOWS);
    for (Member member : members) {
      for (Span span : member.spans) {
        int from =
            (start + member.cell) * CELL + (int) (span.address() - member.fragment.address());
        int last = Math.min(rows.length - 1, (from + span.size() - 1) / CELL / rowCells);
        for (int row = from / CELL / rowCells; row <= last; row++) {
          rows[row] = union(rows[row], span.windows());
        }
      }
    }
    return rows;
  }

  /** The start that costs least. */
  int bestStart() {
    return bestStart;
  }

  /** What it costs there. */
  int cost() {
    return costs[bestStart];
  }

  /** How much more it costs at a start. */
  int loss(int start) {
    return costs[start % CELLS] - cost();
  }

  /** The windows of its first half line. */
  long[] head() {
    return heads[CELLS / 2];
  }

  /** The windows of its last half line. */
  long[] tail() {
    return tails[CELLS / 2];
  }

  /** The least that this chain and another lose by starting where they share a line. */
  int lossOfSharing(Chain next) {
    int least = Integer.MAX_VALUE;
    int ofEndingEarlier = Integer.MAX_VALUE;
    for (int first = 1; first < CELLS; first++) {
      ofEndingEarlier = Math.min(ofEndingEarlier, loss(Math.floorMod(first - length, CELLS)));
      least = Math.min(least, ofEndingEarlier + next.loss(first));
    }
    return least;
  }

  /** The best way for another chain to start in this one's last line. */
  Link linkTo(Chain next) {
    Link best = new Link(0, 0);
    for (int start = 0; start < CELLS; start++) {
      int last = (start + length - 1) % CELLS;
      for (int first = last + 1; first < CELLS; first++) {
        int loss = loss(start) + next.loss(first);
        if (Math.min(tailCounts[last], next.headCounts[CELLS - 1 - first]) - loss > best.gain) {
          int gain = WindowSets.countCommon(tails[last], next.heads[CELLS - 1 - first]) - loss;
          best = gain > best.gain ? new Link(gain, first - last - 1) : best;
        }
      }
    }
    return best;
  }

  /** This chain, a gap, and another. */
  Chain followedBy(Chain next, int gap) {
    int distance = length + gap;
    List<Member> all = new ArrayList<>(members);
    next.members.forEach(
        each -> all.add(new Member(each.fragment, each.spans, each.cell + distance)));
    Chain both = new Chain(all, distance + next.length);
    for (int i = 0; i < CELLS; i++) {
      int last = (i + length - 1) % CELLS;
      int first = last + 1 + gap;
      both.costs[i] =
          costs[i]
              + next.costs[first % CELLS]
              - (first < CELLS
                  ? WindowSets.countCommon(tails[last], next.heads[CELLS - 1 - first])
                  : 0);
      both.heads[i] = i < distance ? heads[i] : union(heads[i], next.heads[i - distance]);
      int back = i - next.length - gap;
      both.tails[i] = back < 0 ? next.tails[i] : union(next.tails[i], tails[back]);
    }
    return both.finished();
  }
}
