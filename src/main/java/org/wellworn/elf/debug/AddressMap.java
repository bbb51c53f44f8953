package org.wellworn.elf.debug;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;

/**
 * Says where each instruction of the original now runs. The old code of a moved function is left
 * out, since a debugger would else put its breakpoints there.
 */
public final class AddressMap {
  private final long firstCode;
  private final NavigableMap<Long, Range> movedFunctions = new TreeMap<>();
  private final Map<Long, Long> entries;

  /** By their old address. Those of copied blocks overlap. */
  private final List<Piece> pieces = new ArrayList<>();

  /** For each piece, the highest old end up to it. */
  private final long[] reach;

  /**
   * Instructions that lie together in both files.
   *
   * @param oldEnd equal to {@code old} for a jump or nop that was added before that address
   */
  public record Piece(long old, long oldEnd, long now, long end) {
    /** Whether each byte has a byte of its own in the other file. */
    boolean isLinear() {
      return oldEnd - old == end - now;
    }

    boolean isAdded() {
      return oldEnd == old;
    }

    private long oldReach() {
      return Math.max(oldEnd, old + 1);
    }
  }

  /**
   * Makes the map.
   *
   * @param moved the old code of each moved function, and its new address
   * @param instructions the moved instructions, in any order and perhaps repeated
   */
  public AddressMap(Elf original, Map<Range, Long> moved, List<Piece> instructions) {
    firstCode =
        original.sections().stream()
            .filter(Section::isCode)
            .mapToLong(Section::address)
            .min()
            .orElse(0);
    entries = new HashMap<>();
    moved.forEach(
        (function, now) -> {
          movedFunctions.put(function.start(), function);
          entries.put(function.start(), now);
        });
    instructions.stream()
        .sorted(Comparator.comparingLong(Piece::now).thenComparing(Piece::isAdded))
        .forEach(this::append);
    pieces.sort(Comparator.comparingLong(Piece::old));
    reach = pieces.stream().mapToLong(Piece::oldReach).toArray();
    Arrays.parallelPrefix(reach, Math::max);
  }

  private void append(Piece next) {
    Piece last = pieces.isEmpty() ? new Piece(0, 0, 0, 0) : pieces.get(pieces.size() - 1);
    if (last.end == next.now && last.oldEnd == next.old && last.isLinear() && next.isLinear()) {
      pieces.set(pieces.size() - 1, new Piece(last.old, next.oldEnd, last.now, next.end));
    } else if (next.now >= last.end) {
      pieces.add(next);
    }
  }

  /** The parts of a range where they now are, whether they have moved or not. */
  List<Piece> pieces(Range range) {
    // Linkers give the code that they discard an address near 0, or near the highest one.
    if (range.start() < firstCode || range.end() <= range.start()) {
      return List.of();
    }
    List<Piece> found = new ArrayList<>();
    long at = range.start();
    long from = Objects.requireNonNullElse(movedFunctions.floorKey(at), at);
    for (Range function : movedFunctions.subMap(from, range.end()).values()) {
      if (function.start() > at) {
        found.add(new Piece(at, function.start(), at, function.start()));
      }
      at = Math.max(at, function.end());
    }
    if (at < range.end()) {
      found.add(new Piece(at, range.end(), at, range.end()));
    }
    for (int i = firstReaching(range.start());
        i < pieces.size() && pieces.get(i).old < range.end();
        i++) {
      Piece piece = pieces.get(i);
      long start = Math.max(piece.old, range.start());
      long end = Math.min(piece.oldEnd, range.end());
      if (piece.isLinear() && start < end) {
        found.add(
            new Piece(start, end, piece.now + start - piece.old, piece.now + end - piece.old));
      } else if (!piece.isLinear() && start == piece.old) {
        found.add(piece);
      }
    }
    return found;
  }

  private int firstReaching(long address) {
    int low = 0;
    for (int high = reach.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (reach[middle] > address) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  /** Whether any of a range's code has moved. */
  boolean changes(Range range) {
    Map.Entry<Long, Range> last = movedFunctions.lowerEntry(range.end());
    return range.start() >= firstCode && last != null && last.getValue().end() > range.start();
  }

  /** Where the code of some ranges now is. Debuggers take the first address for its entry. */
  List<Range> ranges(List<Range> old) {
    long entry =
        old.stream()
            .filter(each -> !each.isEmpty())
            .mapToLong(each -> point(each.start()))
            .findFirst()
            .orElse(0);
    List<Piece> all = new ArrayList<>();
    old.forEach(range -> all.addAll(pieces(range)));
    all.sort(Comparator.comparingLong(Piece::now));
    List<Range> joined = new ArrayList<>();
    for (Piece piece : all) {
      int last = joined.size() - 1;
      if (last >= 0 && joined.get(last).end() == piece.now && piece.now != entry) {
        joined.set(last, new Range(joined.get(last).start(), piece.end));
      } else {
        joined.add(new Range(piece.now, piece.end));
      }
    }
    joined.sort(Comparator.comparing(range -> range.start() != entry));
    return joined;
  }

  /** Where the instruction at an address now is. One that is gone keeps its address. */
  long point(long address) {
    Long entry = entries.get(address);
    if (entry != null) {
      return entry;
    }
    return pieces(new Range(address, address + 1)).stream()
        .min(Comparator.comparing(Piece::isAdded))
        .map(Piece::now)
        .orElse(address);
  }

  /** Where the instruction that ended at an address now ends, which is where a call returns to. */
  long after(long address) {
    for (int i = firstReaching(address - 1);
        i < pieces.size() && pieces.get(i).old < address;
        i++) {
      Piece piece = pieces.get(i);
      if (piece.oldEnd >= address) {
        return piece.end - (piece.oldEnd - address);
      }
    }
    return address;
  }
}
