package org.wellworn.layout;

import it.unimi.dsi.fastutil.doubles.DoubleArrays;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.wellworn.layout.HotFunction.Placed;

/**
 * Groups functions so that a window needs few cache lines. A group starts a line, and its functions
 * follow each other. Its cost is the number of windows that touch a line, summed over its lines.
 * Simulated annealing lowers the total, so functions that run together come to share lines, and hot
 * blocks to straddle few of them.
 */
final class CacheLinePacker {
  private static final int MOVES_PER_FUNCTION = 500;
  private static final int LONGEST_GROUP = 8;
  private static final int PARTNERS = 12;
  private static final double FIRST_TEMPERATURE = 0.1;

  /** Sets a price on a group, since it takes a cold function to fill the last line of some. */
  private static final int GROUP_COST = 2;

  private final List<HotFunction> functions;
  private final int[] heat;
  private final int[][] partners;
  private final Group[] groupOf;
  private final SplittableRandom random = new SplittableRandom(1);
  private final long[] openLine = new long[WorkingSets.WORDS];

  @SuppressWarnings("ArrayRecordComponent")
  private record Group(int[] members, int cost) {
    int indexOf(int function) {
      int index = 0;
      while (members[index] != function) {
        index++;
      }
      return index;
    }

    int[] upTo(int index) {
      return Arrays.copyOf(members, index);
    }

    int[] from(int index) {
      return Arrays.copyOfRange(members, index, members.length);
    }
  }

  private CacheLinePacker(List<HotFunction> functions) {
    this.functions = functions;
    heat = functions.stream().mapToInt(HotFunction::heat).toArray();
    partners = new int[functions.size()][];
    groupOf = new Group[functions.size()];
    Arrays.setAll(partners, this::partners);
    Arrays.setAll(groupOf, function -> group(new int[] {function}));
  }

  /** The groups, which hold each function once. Every function must have some heat. */
  static List<List<HotFunction>> pack(List<HotFunction> functions) {
    CacheLinePacker packer = new CacheLinePacker(functions);
    for (int round = MOVES_PER_FUNCTION - 1; round >= 0; round--) {
      double left = (double) round / MOVES_PER_FUNCTION;
      for (int function = 0; function < functions.size(); function++) {
        packer.tryMove(function, FIRST_TEMPERATURE * left * left);
      }
    }
    List<List<HotFunction>> groups = new ArrayList<>();
    for (int function = 0; function < functions.size(); function++) {
      int[] members = packer.groupOf[function].members;
      if (members[0] == function) {
        groups.add(Arrays.stream(members).mapToObj(functions::get).toList());
      }
    }
    return groups;
  }

  /** The functions that run most nearly in the same windows as this one. */
  private int[] partners(int function) {
    long[] own = functions.get(function).windows;
    double[] distance = new double[heat.length];
    for (int other = 0; other < heat.length; other++) {
      double common =
          other == function ? 0 : WindowSets.countCommon(own, functions.get(other).windows);
      distance[other] = -common * common / (heat[function] + heat[other] - common);
    }
    int[] best = new int[heat.length];
    Arrays.setAll(best, i -> i);
    DoubleArrays.quickSortIndirect(best, distance);
    return Arrays.copyOf(best, Math.min(PARTNERS, best.length));
  }

  private void tryMove(int function, double temperature) {
    int other =
        random.nextInt(4) == 0
            ? random.nextInt(heat.length)
            : partners[function][random.nextInt(partners[function].length)];
    Group a = groupOf[function];
    Group b = groupOf[other];
    boolean apart = a.members[0] != b.members[0];
    int[][] proposal =
        apart
            ? exchange(a, a.indexOf(function), b, b.indexOf(other))
            : reorder(a, a.indexOf(function));
    Group[] groups = new Group[proposal.length];
    int rise = -a.cost - (apart ? b.cost : 0);
    for (int i = 0; i < groups.length; i++) {
      if (proposal[i].length > LONGEST_GROUP) {
        return;
      }
      groups[i] = group(proposal[i]);
      rise += groups[i].cost;
    }
    // Heat scales the temperature, so that cool functions settle as well as hot ones.
    if (rise < -temperature * heat[function] * Math.log(1 - random.nextDouble())) {
      for (Group group : groups) {
        for (int member : group.members) {
          groupOf[member] = group;
        }
      }
    }
  }

  /** New groups in place of two, with a's function i moved to b's function j. */
  private int[][] exchange(Group a, int i, Group b, int j) {
    int[] moved = {a.members[i]};
    int at = j + random.nextInt(2);
    return switch (random.nextInt(5)) {
      case 0 -> new int[][] {join(a.upTo(i), a.from(i + 1)), join(b.upTo(at), moved, b.from(at))};
      case 1 -> new int[][] {join(b.upTo(j + 1), a.from(i)), a.upTo(i), b.from(j + 1)};
      case 2 -> new int[][] {join(a.upTo(i + 1), b.from(j)), a.from(i + 1), b.upTo(j)};
      case 3 -> new int[][] {join(b.upTo(at), a.members, b.from(at))};
      default ->
          new int[][] {
            join(a.upTo(i), new int[] {b.members[j]}, a.from(i + 1)),
            join(b.upTo(j), moved, b.from(j + 1))
          };
    };
  }

  /** New groups in place of one, which is cut or turned at its function i, or has it swapped. */
  private int[][] reorder(Group group, int i) {
    return switch (random.nextInt(3)) {
      case 0 -> new int[][] {group.upTo(i), group.from(i)};
      case 1 -> new int[][] {join(group.from(i), group.upTo(i))};
      default -> {
        int[] members = group.members.clone();
        IntArrays.swap(members, i, random.nextInt(members.length));
        yield new int[][] {members};
      }
    };
  }

  private static int[] join(int[]... parts) {
    int length = 0;
    for (int[] part : parts) {
      length += part.length;
    }
    int[] joined = new int[length];
    int at = 0;
    for (int[] part : parts) {
      System.arraycopy(part, 0, joined, at, part.length);
      at += part.length;
    }
    return joined;
  }

  private Group group(int[] members) {
    int cost = members.length == 0 ? 0 : GROUP_COST;
    int end = 0;
    for (int member : members) {
      HotFunction function = functions.get(member);
      int start = HotFunction.startAfter(end);
      if (start % HotFunction.LINE == 0) {
        Arrays.fill(openLine, 0);
      }
      end = start + function.size;
      Placed placed = function.at(start);
      cost += placed.cost() - WindowSets.countCommon(openLine, placed.first());
      if (start / HotFunction.LINE != (end - 1) / HotFunction.LINE) {
        Arrays.fill(openLine, 0);
      }
      WindowSets.or(openLine, placed.last());
    }
    return new Group(members, cost);
  }
}
