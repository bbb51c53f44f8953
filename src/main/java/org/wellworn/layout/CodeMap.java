package org.wellworn.layout;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Where the original's code lies in some binary: the original itself, or a release. Immutable.
 *
 * <p>A function is a list of pieces, each contiguous in that binary. A function that was rewritten
 * has a piece for each block. One that was not, as all are in the original, is a single piece.
 * Functions that were folded into one share their addresses.
 */
public final class CodeMap {
  private final Map<String, List<Piece>> pieces;

  /**
   * Code that starts at {@code offset} of an original function, and now takes {@code size} bytes
   * from {@code address}. The size is 0 if nothing is left of it, as of a needless jump.
   */
  public record Piece(int offset, long address, int size) {
    /** The address after the last byte, where a block that it falls through to starts. */
    public long end() {
      return address + size;
    }

    /** The rest of this piece from a later offset, supposing that no instruction changed size. */
    Piece from(int later) {
      int skipped = Math.min(later - offset, Math.max(0, size - 1));
      return new Piece(later, address + skipped, size - skipped);
    }
  }

  /** A map of each function's pieces, which may come in any order. */
  public CodeMap(Map<String, List<Piece>> pieces) {
    this.pieces = new HashMap<>();
    pieces.forEach(
        (function, list) ->
            this.pieces.put(
                function,
                list.size() == 1
                    ? List.copyOf(list)
                    : list.stream().sorted(Comparator.comparingInt(Piece::offset)).toList()));
  }

  /** The names of the functions, as profiles have them. */
  public Set<String> functions() {
    return Set.copyOf(pieces.keySet());
  }

  /** A function's pieces by offset; none if it is unknown. */
  public List<Piece> pieces(String function) {
    return pieces.getOrDefault(function, List.of());
  }

  /**
   * The code from an offset to the end of its piece. Exact for the start of a block; inside a
   * rewritten block it can be off by the few bytes that BOLT saved on earlier instructions.
   */
  public Optional<Piece> at(String function, int offset) {
    List<Piece> list = pieces(function);
    int low = 0;
    int high = list.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (list.get(middle).offset() <= offset) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low == 0 ? Optional.empty() : Optional.of(list.get(low - 1).from(offset));
  }
}
