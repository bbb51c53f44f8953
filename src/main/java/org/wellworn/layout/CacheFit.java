package org.wellworn.layout;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.Layout.Position;
import org.wellworn.layout.WorkingSets.Span;

/** Places the fragments of a draft, whose sizes are known to the byte, to fit the cache. */
final class CacheFit {
  private CacheFit() {}

  /** A position for each fragment. */
  static List<Position> of(Draft draft, WorkingSets workingSets) {
    NavigableMap<Long, Fragment> fragments = new TreeMap<>();
    draft.fragments().forEach(each -> fragments.put(each.address(), each));
    Map<Fragment, List<Span>> ran = new HashMap<>();
    List<Span> staying = new ArrayList<>(workingSets.entryJumps());
    for (Span span : workingSets.spans()) {
      Map.Entry<Long, Fragment> around = fragments.floorEntry(span.address());
      (around == null ? staying : ran.computeIfAbsent(around.getValue(), any -> new ArrayList<>()))
          .add(span);
    }
    List<Chain> hot = new ArrayList<>();
    List<Fragment> cold = new ArrayList<>();
    for (Fragment fragment : draft.fragments()) {
      List<Span> spans = ran.get(fragment);
      if (spans == null) {
        cold.add(fragment);
      } else {
        hot.add(Chain.of(fragment, spans));
      }
    }
    List<Chain> chains = new ArrayList<>(CacheLinePacker.pack(hot));
    // The draft's order keeps callers and callees on the same pages.
    chains.sort(Comparator.comparingLong(CacheFit::earliestAddress));
    return CacheSetPlacer.place(chains, cold, staying);
  }

  private static long earliestAddress(Chain chain) {
    return chain.members.stream().mapToLong(each -> each.fragment().address()).min().orElse(0);
  }
}
