package org.wellworn.layout;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Function;

/**
 * Where the original's code lies in some binary: the original itself, or a release. Immutable.
 *
 * <p>A function is a list of pieces, each contiguous in that binary. A function that was rewritten
 * has a piece for each block. One that was not, as all are in the original, is a single piece.
 * Identical functions that BOLT merged (ICF) share their addresses.
 */
public final class CodeMap {
  private final Map<String, List<Piece>> pieces;
  private final Function<String, List<Jump>> jumps;
  private final EntryJumps entryJumps;

  /**
   * The jumps that a call through a pointer passes, in a release that keeps the old addresses.
   *
   * @param addresses the old address of each function that moved
   * @param isDirect whether the instruction at an offset of an original function names its target
   */
  public record EntryJumps(Map<String, Long> addresses, BiPredicate<String, Integer> isDirect) {
    /** For a binary in which every call goes straight to its function. */
    public static final EntryJumps NONE = new EntryJumps(Map.of(), (function, offset) -> true);
  }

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

  /**
   * A direct jump of the original, by offsets into its function.
   *
   * @param straightFrom the lowest offset from which execution reaches it without a branch
   * @param target where it leads, or {@link #NOWHERE} if out of the function or to its top
   * @param next where it falls through to, or {@link #NOWHERE} if it is unconditional
   */
  public record Jump(int straightFrom, int offset, int target, int next) {
    /** No offset. */
    public static final int NOWHERE = -1;
  }

  /** A map of each function's pieces, which may come in any order. It knows no jumps. */
  public CodeMap(Map<String, List<Piece>> pieces) {
    this(pieces, function -> List.of());
  }

  /** A map that also knows jumps, of a binary without entry jumps. */
  public CodeMap(Map<String, List<Piece>> pieces, Function<String, List<Jump>> jumps) {
    this(pieces, jumps, EntryJumps.NONE);
  }

  /**
   * A map that also knows jumps and entry jumps.
   *
   * @param jumps gives the jumps of a function, in order, if a conditional one leaves it
   */
  public CodeMap(
      Map<String, List<Piece>> pieces, Function<String, List<Jump>> jumps, EntryJumps entryJumps) {
    this.jumps = jumps;
    this.entryJumps = entryJumps;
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

  EntryJumps entryJumps() {
    return entryJumps;
  }

  List<Jump> jumps(String function) {
    return jumps.apply(function);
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
    return containing(function, offset).map(piece -> piece.from(offset));
  }

  /** The whole piece that an offset lies in. */
  public Optional<Piece> containing(String function, int offset) {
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
    return low == 0 ? Optional.empty() : Optional.of(list.get(low - 1));
  }
}
