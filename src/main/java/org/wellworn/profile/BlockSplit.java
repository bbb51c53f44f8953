package org.wellworn.profile;

import it.unimi.dsi.fastutil.longs.LongArrays;
import java.util.Arrays;

/** Finds a profile's blocks, split at calls, and the blocks that each of its edges touches. */
final class BlockSplit {
  /** Stands for code outside the program, and for the continuation of an edge that is no call. */
  static final int NONE = -1;

  // By block.
  final long[] places;
  final boolean[] isStart;
  final boolean[] enteredFromOutside;
  final double[] inflow;
  final double[] outflow;

  // By edge of the profile.
  final int[] source;
  final int[] target;
  final int[] continuation;

  BlockSplit(Profile profile) {
    int size = profile.size();
    long[] targets = new long[size];
    Arrays.setAll(targets, profile::to);
    long[] sources = new long[size];
    long[] continuations = new long[size];
    assignSources(profile, targets, sources, continuations);

    places = distinct(sources, targets, continuations);
    source = indexes(places, sources);
    target = indexes(places, targets);
    continuation = indexes(places, continuations);
    isStart = new boolean[places.length];
    enteredFromOutside = new boolean[places.length];
    inflow = new double[places.length];
    outflow = new double[places.length];
    Arrays.fill(isStart, true);
    for (int e = 0; e < size; e++) {
      if (continuation[e] != NONE) {
        isStart[continuation[e]] = false;
        inflow[continuation[e]] += (double) profile.count(e);
      }
      if (source[e] != NONE) {
        outflow[source[e]] += (double) profile.count(e);
      }
    }
    for (int e = 0; e < size; e++) {
      if (target[e] != NONE) {
        isStart[target[e]] = true;
        enteredFromOutside[target[e]] |= source[e] == NONE;
        inflow[target[e]] += (double) profile.count(e);
      }
    }
  }

  /** Walks the instructions in order, moving on to a continuation after each call. */
  private static void assignSources(
      Profile profile, long[] targets, long[] sources, long[] continuations) {
    long[] tops = new long[profile.functions().size()];
    Arrays.setAll(tops, function -> Profile.place(function, 0));
    long[] starts = distinct(targets, tops);
    double[] entered = new double[starts.length];
    int[] startOf = indexes(starts, targets);
    for (int e = 0; e < targets.length; e++) {
      if (startOf[e] != NONE) {
        entered[startOf[e]] += (double) profile.count(e);
      }
    }
    Arrays.fill(sources, Profile.OUTSIDE);
    Arrays.fill(continuations, Profile.OUTSIDE);
    int start = -1;
    long block = Profile.OUTSIDE;
    int first = 0;
    while (first < targets.length) {
      long site = profile.from(first);
      int end = first;
      while (end < targets.length && profile.from(end) == site) {
        end++;
      }
      while (start + 1 < starts.length && starts[start + 1] <= site) {
        block = starts[++start];
      }
      if (site != Profile.OUTSIDE) {
        block = assignSite(profile, first, end, block, entered[start], sources, continuations);
      }
      first = end;
    }
  }

  /** Assigns the edges of one instruction, and returns the block that the next one lies in. */
  private static long assignSite(
      Profile profile,
      int first,
      int end,
      long block,
      double entered,
      long[] sources,
      long[] continuations) {
    double calls = 0;
    double branches = 0;
    for (int e = first; e < end; e++) {
      if (profile.isCall(e)) {
        calls += (double) profile.count(e);
      } else {
        branches += (double) profile.count(e);
      }
    }
    long site = profile.from(first);
    long after = Profile.offsetOf(site) == Integer.MAX_VALUE ? site : site + 1;
    long top = Profile.place(Profile.functionOf(site), 0);
    boolean jump = calls == 0 || (branches > 0 && areAlternatives(calls, branches, entered));
    for (int e = first; e < end; e++) {
      boolean loopsToTop = jump && profile.to(e) == top;
      if (profile.isCall(e) && !loopsToTop) {
        sources[e] = block;
        continuations[e] = after;
      } else {
        sources[e] = jump ? block : after;
      }
    }
    return jump ? block : after;
  }

  /**
   * One offset has both calls and branches when a block ends in a call and falls through, or in a
   * conditional tail call. In the first case each execution counts on both sides, in the second on
   * one. The block's inflow tells which; without it, two counts that differ much do.
   */
  private static boolean areAlternatives(double calls, double branches, double entered) {
    double more = Math.max(calls, branches);
    double fewer = Math.min(calls, branches);
    return entered >= more ? entered > more + fewer / 2 : more > 1.5 * fewer;
  }

  private static long[] distinct(long[]... lists) {
    long[] all = new long[Arrays.stream(lists).mapToInt(list -> list.length).sum()];
    int size = 0;
    for (long[] list : lists) {
      for (long place : list) {
        if (place != Profile.OUTSIDE) {
          all[size++] = place;
        }
      }
    }
    LongArrays.radixSort(all, 0, size);
    int kept = 0;
    for (int i = 0; i < size; i++) {
      if (kept == 0 || all[kept - 1] != all[i]) {
        all[kept++] = all[i];
      }
    }
    return Arrays.copyOf(all, kept);
  }

  /** Where each wanted place lies among sorted ones. Only its own function's are searched. */
  private static int[] indexes(long[] sorted, long[] wanted) {
    int functions = sorted.length == 0 ? 0 : Profile.functionOf(sorted[sorted.length - 1]) + 1;
    int[] first = new int[functions + 1];
    for (long place : sorted) {
      first[Profile.functionOf(place) + 1]++;
    }
    for (int function = 0; function < functions; function++) {
      first[function + 1] += first[function];
    }
    int[] indexes = new int[wanted.length];
    for (int i = 0; i < wanted.length; i++) {
      int function = Profile.functionOf(wanted[i]);
      indexes[i] =
          function < 0
              ? NONE
              : Arrays.binarySearch(sorted, first[function], first[function + 1], wanted[i]);
    }
    return indexes;
  }
}
