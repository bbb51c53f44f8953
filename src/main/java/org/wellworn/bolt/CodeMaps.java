package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.bolt.AddressTranslation.Fragment;
import org.wellworn.code.ConditionalTailCalls;
import org.wellworn.code.MovedCode;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.SymbolTable;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.CodeMap.Piece;

/** Finds the original's code in a binary. */
public final class CodeMaps {
  /** The section in which a release has its original's build ID, in hexadecimal. */
  static final String ORIGIN = ".wellworn.origin";

  private CodeMaps() {}

  /**
   * The map of a binary, which is the original itself or a release of it.
   *
   * @param functions the original's functions
   */
  public static CodeMap of(Elf original, Functions functions, Elf binary) {
    List<Fragment> fragments = AddressTranslation.read(binary);
    Optional<Map<Long, Long>> listed = Moves.in(binary);
    Map<Long, Long> moves = Map.of();
    Map<Long, List<Piece>> rewritten = Map.of();
    if (!fragments.isEmpty()) {
      List<Function> symbols = new SymbolTable(binary).functions();
      moves =
          listed.orElseGet(() -> moves(new SymbolTable(original).functions(), symbols, fragments));
      rewritten = pieces(fragments, symbols);
    }
    Map<String, List<Piece>> pieces = new HashMap<>();
    Map<String, Long> oldEntries = new HashMap<>();

    for (Function function : functions.all()) {
      long address = moves.getOrDefault(function.address(), function.address());
      if (listed.isPresent() && address != function.address()) {
        oldEntries.put(function.name(), function.address());
      }
      Piece whole = new Piece(0, address, (int) Math.min(function.size(), Integer.MAX_VALUE));
      pieces.put(function.name(), rewritten.getOrDefault(address, List.of(whole)));
    }
    return new CodeMap(
        pieces,
        new ConditionalTailCalls(original, functions)::jumps,
        new CodeMap.EntryJumps(
            oldEntries, (name, offset) -> isDirect(original, functions, name, offset)));
  }

  /** Whether a binary was made from the file with a build ID, and says where its code went. */
  public static boolean isReleaseOf(String buildId, Elf binary) {
    // In its own output, BOLT only flips the last bit of the ID.
    return binary.has(AddressTranslation.SECTION)
        && (binary.has(ORIGIN)
            ? UTF_8.decode(binary.contents(ORIGIN)).toString().equals(buildId)
            : binary.buildId().startsWith(buildId.substring(0, buildId.length() - 1)));
  }

  private static boolean isDirect(Elf original, Functions functions, String name, int offset) {
    return functions
        .named(name)
        .filter(caller -> offset < caller.size())
        .filter(caller -> MovedCode.isDirect(original, caller.address() + offset))
        .isPresent();
  }

  /**
   * Each function's new address by its old one. The table has no names, and local functions can
   * share one, but BOLT keeps symbols in their order: the Nth of a name is still the Nth.
   */
  static Map<Long, Long> moves(
      List<Function> before, List<Function> after, List<Fragment> fragments) {
    Set<Long> splitOff = new HashSet<>();
    fragments.stream().filter(Fragment::isSplitOff).forEach(f -> splitOff.add(f.address()));
    Map<String, List<Function>> namesakes = new HashMap<>();
    for (Function symbol : after) {
      // BOLT's name for a part that it splits off can be the compiler's name for another.
      if (!splitOff.contains(symbol.address())) {
        namesakes.computeIfAbsent(symbol.name(), name -> new ArrayList<>(1)).add(symbol);
      }
    }
    Map<Long, Long> moves = new HashMap<>();
    for (Function symbol : before) {
      List<Function> left = namesakes.getOrDefault(symbol.name(), List.of());
      if (!left.isEmpty()) {
        moves.putIfAbsent(symbol.address(), left.remove(0).address());
      }
    }
    return moves;
  }

  /** The blocks of each rewritten function, by its new address. A block ends at the next. */
  private static Map<Long, List<Piece>> pieces(List<Fragment> fragments, List<Function> symbols) {
    Map<Long, Long> sizes = new HashMap<>();
    symbols.forEach(symbol -> sizes.merge(symbol.address(), symbol.size(), Math::max));
    Map<Long, List<Piece>> pieces = new HashMap<>();
    for (Fragment fragment : fragments) {
      int end = sizes.getOrDefault(fragment.address(), 0L).intValue();
      for (int b = fragment.outputOffsets().size() - 1; b >= 0; b--) {
        int start = fragment.outputOffsets().getInt(b);
        pieces
            .computeIfAbsent(fragment.function(), address -> new ArrayList<>())
            .add(
                new Piece(
                    fragment.inputOffsets().getInt(b),
                    fragment.address() + start,
                    Math.max(0, end - start)));
        end = start;
      }
    }
    return pieces;
  }
}
