package org.wellworn.layout;

/**
 * Numbered groups of weighted items, from which the random walk draws. It does so millions of
 * times, mostly before the JVM has optimized it, so it has plain arrays.
 */
final class WeightedChoices {
  /** A search of so many items is quicker one by one. */
  private static final int FEW = 4;

  private final int[] first;
  private final int[] last;
  private final double[] total;
  private final int[] items;
  private final double[] runningTotals;
  private int size;

  WeightedChoices(int groups, int mostItems) {
    first = new int[groups];
    last = new int[groups];
    total = new double[groups];
    items = new int[mostItems];
    runningTotals = new double[mostItems];
  }

  /** Adds an item of positive weight. All the items of a group must be added in a row. */
  void add(int group, int item, double weight) {
    if (total[group] == 0) {
      first[group] = size;
    }
    total[group] += weight;
    last[group] = size;
    items[size] = item;
    runningTotals[size++] = total[group];
  }

  double total(int group) {
    return total[group];
  }

  /** The item that a draw between 0 and the total of a group with items falls on. */
  int pick(int group, double draw) {
    int low = first[group];
    int high = last[group];
    while (low < high) {
      int middle = high - low <= FEW ? low : (low + high) >>> 1;
      if (runningTotals[middle] <= draw) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return items[low];
  }
}
