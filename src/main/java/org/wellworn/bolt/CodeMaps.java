package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.wellworn.bolt.AddressTranslation.Fragment;
import org.wellworn.code.ConditionalTailCalls;
import org.wellworn.code.MovedCode;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.SymbolTable;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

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
    return of(
        original,
        functions,
        binary,
        AddressTranslation.read(binary),
        Moves.in(binary),
        JoinedOffsets.in(binary));
  }

  /** The map that a copy with this code of BOLT's would have. */
  static CodeMap of(Elf original, Functions functions, BoltOutput output) {
    return of(
        original,
        functions,
        output.elf(),
        output.fragments(),
        Optional.of(output.moves()),
        output.joined().offsets());
  }

  private static CodeMap of(
      Elf original,
      Functions functions,
      Elf binary,
      List<Fragment> fragments,
      Optional<Map<Long, Long>> listed,
      JoinedOffsets joined) {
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
    Set<Long> onlyCalled = listed.isPresent() ? PreparedCopy.onlyCalled(original) : Set.of();

    for (Function function : functions.all()) {
      long address = moves.getOrDefault(function.address(), function.address());
      if (listed.isPresent()
          && address != function.address()
          && !onlyCalled.contains(function.address())) {
        oldEntries.put(function.name(), function.address());
      }
      Piece whole = new Piece(0, address, (int) Math.min(function.size(), Integer.MAX_VALUE));
      pieces.put(function.name(), rewritten.getOrDefault(address, List.of(whole)));
    }
    for (String name : joined.names()) {
      if (functions.named(name).map(Function::address).filter(moves::containsKey).isPresent()) {
        pieces.putAll(byPart(joined, functions, name, pieces.getOrDefault(name, List.of())));
      }
    }
    return new CodeMap(
        pieces,
        new ConditionalTailCalls(original, functions)::jumps,
        new CodeMap.EntryJumps(
            oldEntries, (name, offset) -> isDirect(original, functions, name, offset)));
  }

  /** Gives the blocks of a joined function to the parts that they came from. */
  private static Map<String, List<Piece>> byPart(
      JoinedOffsets joined, Functions functions, String function, List<Piece> blocks) {
    Map<String, List<Piece>> parts = new HashMap<>();
    for (Piece block : blocks) {
      Place place = joined.inOriginal(function, block.offset());
      // The trap that follows each part is none of the original's code.
      if (functions
          .named(place.function())
          .filter(part -> place.offset() < part.size())
          .isPresent()) {
        parts
            .computeIfAbsent(place.function(), any -> new ArrayList<>())
            .add(new Piece(place.offset(), block.address(), block.size()));
      }
    }
    return parts;
  }

  /**
   * Gives a profile that was taken of a release the names of the original's functions. A call
   * through a pointer goes to a function's old entry, and its jump from there is left out.
   */
  public static Profile inOriginal(Profile taken, Functions functions, Elf release) {
    Map<Long, Long> moves = Moves.in(release).orElse(null);
    if (moves == null) {
      return taken;
    }
    Map<Long, Long> origins = new HashMap<>();
    moves.forEach((old, now) -> origins.put(now, old));
    Functions own = Functions.of(release);
    Map<String, String> names = new HashMap<>();
    Set<String> leftBehind = new HashSet<>();
    for (String name : taken.functions()) {
      long address = own.named(name).map(Function::address).orElse(-1L);
      long old = origins.getOrDefault(address, address);
      functions
          .at(old)
          .filter(each -> each.address() == old)
          .ifPresent(each -> names.put(name, each.name()));
      if (moves.containsKey(address)) {
        leftBehind.add(name);
      }
    }
    JoinedOffsets joined = JoinedOffsets.in(release);
    Set<String> moved = new HashSet<>(names.keySet());
    moved.removeIf(name -> own.named(name).filter(f -> origins.containsKey(f.address())).isEmpty());
    UnaryOperator<Place> inOriginal =
        place -> {
          String name = names.getOrDefault(place.function(), place.function());
          return moved.contains(place.function())
              ? joined.inOriginal(name, place.offset())
              : new Place(name, place.offset());
        };
    Profile.Builder renamed = new Profile.Builder();
    for (int edge = 0; edge < taken.size(); edge++) {
      Place source = taken.named(taken.from(edge));
      Place from = JoinedOffsets.changed(source, inOriginal);
      Place to = JoinedOffsets.changed(taken.named(taken.to(edge)), inOriginal);
      boolean isEntryJump =
          source != null
              && from != null
              && leftBehind.contains(source.function())
              && new Place(from.function(), 0).equals(to);
      if (!isEntryJump) {
        renamed.add(from, to, taken.count(edge));
      }
    }
    return renamed.build();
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
