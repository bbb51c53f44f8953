package org.wellworn.layout;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.layout.WorkingSets.Span;

/** Orders the functions of a draft, whose sizes are known to the byte, to fit the cache. */
final class FunctionOrder {
  private static final int MOST_PACKED = 2000;
  private static final int LEAST_HEAT = 4;

  private static final Comparator<HotFunction> BY_COST =
      Comparator.comparingInt(b -> b.at(0).cost());

  private FunctionOrder() {}

  /** The functions that BOLT can move, in order. */
  static List<String> fit(
      List<String> functions, WorkingSets workingSets, CodeMap original, CodeMap draft) {
    TreeMap<Long, HotFunction> bodies = new TreeMap<>();
    for (String function : functions) {
      List<Piece> pieces = draft.body(function);
      if (!pieces.isEmpty() && !startsAlike(pieces, original.pieces(function))) {
        long address = pieces.get(0).address();
        bodies.putIfAbsent(address, new HotFunction(function, address, hotSize(pieces)));
      }
    }
    List<Span> staying = new ArrayList<>();
    for (Span span : workingSets.spans()) {
      Map.Entry<Long, HotFunction> before = bodies.floorEntry(span.address());
      if (before != null && span.address() < before.getKey() + before.getValue().size) {
        before.getValue().add(span);
      } else if (before == null) {
        staying.add(span);
      }
    }
    for (HotFunction body : bodies.values()) {
      Long entry = draft.entryJumps().addresses().get(body.name);
      if (entry != null) {
        staying.add(new Span(entry, 1, body.windows));
      }
    }
    List<HotFunction> hot =
        bodies.values().stream()
            .filter(body -> body.heat() >= LEAST_HEAT)
            .sorted(Comparator.comparingInt(HotFunction::heat).reversed())
            .limit(MOST_PACKED)
            .toList();
    hot.forEach(body -> bodies.remove(body.address));
    List<List<HotFunction>> groups = new ArrayList<>(CacheLinePacker.pack(hot));
    // The draft's order keeps callers and callees on the same pages.
    groups.sort(Comparator.comparingLong(group -> Collections.max(group, BY_COST).address));
    return CacheSetPlacer.place(groups, List.copyOf(bodies.values()), staying).stream()
        .map(b -> b.name)
        .toList();
  }

  private static boolean startsAlike(List<Piece> pieces, List<Piece> others) {
    return !others.isEmpty() && pieces.get(0).address() == others.get(0).address();
  }

  /** The size of the contiguous code that starts with a function's first block. */
  private static int hotSize(List<Piece> pieces) {
    long start = pieces.get(0).address();
    long end = start;
    for (Piece piece : pieces.stream().sorted(Comparator.comparingLong(Piece::address)).toList()) {
      if (piece.address() == end) {
        end = piece.end();
      }
    }
    return (int) Math.max(1, end - start);
  }
}
