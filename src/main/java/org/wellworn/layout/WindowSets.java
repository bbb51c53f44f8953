package org.wellworn.layout;

/**
 * Sets of {@link WorkingSets} windows, as bitmaps of equal length. BitSet would have to copy a set
 * to count an intersection.
 */
final class WindowSets {
  private WindowSets() {}

  static void or(long[] into, long[] more) {
    for (int i = 0; i < into.length; i++) {
      into[i] |= more[i];
    }
  }

  static boolean contains(long[] all, long[] some) {
    for (int i = 0; i < all.length; i++) {
      if ((some[i] & ~all[i]) != 0) {
        return false;
      }
    }
    return true;
  }

  static int[] toArray(long[] bits) {
    int[] windows = new int[count(bits)];
    int next = 0;
    for (int i = 0; i < bits.length; i++) {
      for (long rest = bits[i]; rest != 0; rest &= rest - 1) {
        windows[next++] = i * Long.SIZE + Long.numberOfTrailingZeros(rest);
      }
    }
    return windows;
  }

  static int countEither(long[] a, long[] b) {
    int count = 0;
    for (int i = 0; i < a.length; i++) {
      count += Long.bitCount(a[i] | b[i]);
    }
    return count;
  }

  static int count(long[] bits) {
    int count = 0;
    for (long word : bits) {
      count += Long.bitCount(word);
    }
    return count;
  }

  static int countCommon(long[] a, long[] b) {
    int count = 0;
    for (int i = 0; i < a.length; i++) {
      count += Long.bitCount(a[i] & b[i]);
    }
    return count;
  }
}
