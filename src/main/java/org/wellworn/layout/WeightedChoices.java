package org.wellworn.layout;

import it.unimi.dsi.fastutil.doubles.DoubleArrayList;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;

/** Numbered groups of weighted items, from which the random walk draws. */
final class WeightedChoices {
  private final int[] first;
  private final int[] size;
  private final double[] total;
  private final IntArrayList items = new IntArrayList();
  private final DoubleArrayList runningTotals = new DoubleArrayList();

  WeightedChoices(int groups) {
    first = new int[groups];
    size = new int[groups];
    total = new double[groups];
  }

  /** Adds an item. All the items of a group must be added in a row. */
  void add(int group, int item, double weight) {
    if (size[group]++ == 0) {
      first[group] = items.size();
    }
    total[group] += weight;
    items.add(item);
    runningTotals.add(total[group]);
  }

  double total(int group) {
    return total[group];
  }

  /** The item that a draw between 0 and the total of a group with items falls on. */
  int pick(int group, double draw) {
    int last = first[group] + size[group] - 1;
    int found = Arrays.binarySearch(runningTotals.elements(), first[group], last, draw);
    return items.getInt(found >= 0 ? found + 1 : -found - 1);
  }
}
