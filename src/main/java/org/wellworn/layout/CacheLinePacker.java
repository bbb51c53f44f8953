package org.wellworn.layout;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import org.wellworn.layout.Chain.Link;

/**
 * Joins fragments into chains so that a window needs few cache lines. As in Pettis and Hansen's
 * method, the link that gains most is made first. Its gain is the windows that two fragments have
 * in common in the line that they would share, less what each loses by leaving its best start.
 */
final class CacheLinePacker {
  /** How many fragments are tried as the one that follows another. */
  private static final int PARTNERS = 16;

  /** They are sought among so many of about the same heat, and as many neighbours in the draft. */
  private static final int NEARBY = 256;

  /** A round that joins a smaller share of the chains is the last. */
  private static final double LEAST_JOINED = 0.02;

  /** For a fragment at either end of a chain: that chain, and the fragment at its other end. */
  private final Chain[] chains;

  private final int[] otherEnd;
  private final boolean[] hasNext;
  private final boolean[] hasPrevious;
  private final PriorityQueue<Offer> offers =
      new PriorityQueue<>(
          Comparator.comparingInt((Offer offer) -> -offer.link.gain())
              .thenComparingInt(Offer::from)
              .thenComparingInt(Offer::to));

  /** A link between two fragments, as it was when their chains had so many members together. */
  private record Offer(int from, int to, Link link, int members) {}

  private CacheLinePacker(List<Chain> fragments) {
    chains = fragments.toArray(Chain[]::new);
    otherEnd = IntStream.range(0, chains.length).toArray();
    hasNext = new boolean[chains.length];
    hasPrevious = new boolean[chains.length];
  }

  /** Joins chains of one fragment each, which are given in the draft's order. */
  static List<Chain> pack(List<Chain> fragments) {
    List<Chain> chains = fragments;
    int before;
    // Many fragments want the same partners, so those that lost look for others.
    do {
      before = chains.size();
      chains = joinPartners(chains);
    } while (chains.size() < (1 - LEAST_JOINED) * before);
    return chains;
  }

  private static List<Chain> joinPartners(List<Chain> fragments) {
    CacheLinePacker packer = new CacheLinePacker(fragments);
    packer.findPartners();
    while (!packer.offers.isEmpty()) {
      packer.consider(packer.offers.remove());
    }
    List<Chain> packed = new ArrayList<>();
    for (int i = 0; i < fragments.size(); i++) {
      if (!packer.hasPrevious[i]) {
        packed.add(packer.chains[i]);
      }
    }
    return packed;
  }

  private void findPartners() {
    int[] heads = IntStream.of(otherEnd).map(i -> WindowSets.count(chains[i].head())).toArray();
    int[] byHeat = otherEnd.clone();
    IntArrays.radixSortIndirect(byHeat, heads, true);
    int[] sorted = IntStream.of(byHeat).map(i -> heads[i]).toArray();
    int[] unlikeness = new int[chains.length];
    int[] seenBy = new int[chains.length];
    for (int from = 0; from < chains.length; from++) {
      long[] tail = chains[from].tail();
      int heat = WindowSets.count(tail);
      int rank = Math.abs(IntArrays.binarySearch(sorted, heat) + 1);
      IntArrayList others = new IntArrayList();
      seenBy[from] = from + 1;
      for (int step = -NEARBY / 2; step < NEARBY / 2 && heat > 0; step++) {
        int byRank = byHeat[Math.floorMod(rank + step, chains.length)];
        for (int to : new int[] {byRank, Math.floorMod(from + step, chains.length)}) {
          if (seenBy[to] <= from) {
            seenBy[to] = from + 1;
            int common = WindowSets.countCommon(tail, chains[to].head());
            int gain = common == 0 ? 0 : common - chains[from].lossOfSharing(chains[to]);
            if (gain > 0) {
              // Jaccard's index favours the partner that has no better use.
              unlikeness[to] = -(int) (1024L * gain * common / (heat + heads[to] - common));
              others.add(to);
            }
          }
        }
      }
      int[] best = others.toIntArray();
      IntArrays.radixSortIndirect(best, unlikeness, true);
      for (int i = 0; i < Math.min(PARTNERS, best.length); i++) {
        offer(from, best[i]);
      }
    }
  }

  private void offer(int from, int to) {
    Link link = chains[from].linkTo(chains[to]);
    if (link.gain() > 0) {
      offers.add(new Offer(from, to, link, members(from, to)));
    }
  }

  private int members(int from, int to) {
    return chains[from].members.size() + chains[to].members.size();
  }

  private void consider(Offer offer) {
    int from = offer.from;
    int to = offer.to;
    if (hasNext[from] || hasPrevious[to] || otherEnd[from] == to) {
      return;
    } else if (members(from, to) != offer.members) {
      offer(from, to);
      return;
    }
    int first = otherEnd[from];
    int last = otherEnd[to];
    Chain both = chains[from].followedBy(chains[to], offer.link.gap());
    hasNext[from] = true;
    hasPrevious[to] = true;
    chains[first] = both;
    chains[last] = both;
    otherEnd[first] = last;
    otherEnd[last] = first;
  }
}
