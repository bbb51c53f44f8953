package org.wellworn.bolt;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;

/**
 * Names recovered functions. Hosts share histories by these names, so they come from the file
 * alone: from its symbol table, else from its exported symbols, else from the address.
 *
 * <p>BOLT pairs {@code f.cold} with {@code f} by name, and stops if it finds no {@code f} or
 * several. So only cold parts get such names, and a function that has one gets a name of its own.
 */
final class RecoveredNames {
  /** Names that profiles cannot hold, or that mean something to BOLT. */
  private static final Pattern UNUSABLE =
      Pattern.compile("[^!-~]|[\\\\/]|^\\.L|^__hot_|^__bolt_|^__asan_init|^func_0x|^_end$");

  private static final Pattern LIKE_A_PART = Pattern.compile("\\.(?=cold|warm)");

  private final Map<Long, Symbol> given = new HashMap<>();
  private final Map<String, Integer> uses = new HashMap<>();
  private final Set<String> taken = new HashSet<>();

  private RecoveredNames(Elf file) {
    // The order of exported aliases changes from build to build, so the shortest is chosen.
    Stream<Symbol> exported =
        SymbolTable.dynamic(file).defined().stream()
            .sorted(
                Comparator.comparingInt((Symbol each) -> each.name().length())
                    .thenComparing(Symbol::name));
    Stream.concat(new SymbolTable(file).defined().stream(), exported)
        .filter(symbol -> symbol.isFunction() && !UNUSABLE.matcher(symbol.name()).find())
        .forEach(symbol -> given.putIfAbsent(symbol.address(), symbol));
    given.values().forEach(symbol -> uses.merge(plain(symbol), 1, Integer::sum));
  }

  /**
   * A symbol for each function. A file that was linked for BOLT keeps its whole table, so that
   * profiles from BOLT's own tools name the same functions.
   */
  static List<Symbol> symbols(Elf file, List<RecoveredFunction> functions) {
    List<Symbol> own = file.hasRelocations() ? new SymbolTable(file).kept() : List.of();
    if (own.isEmpty() || !pairsColdParts(own)) {
      return recovered(file, functions);
    }
    List<Symbol> symbols = new ArrayList<>(own);
    symbols.removeIf(each -> !each.isFile() && !each.namesAddress());
    Functions named = Functions.of(file);
    for (RecoveredFunction function : functions) {
      long address = function.address();
      if (named.around(address).isEmpty()
          && named.at(address).filter(each -> each.address() == address).isEmpty()) {
        symbols.add(
            Symbol.function(Functions.addressName(address), address, function.size(), false));
      }
    }
    return symbols;
  }

  /** BOLT tells functions of one name apart by the symbols of source files, which strip drops. */
  private static boolean pairsColdParts(List<Symbol> symbols) {
    boolean hasFiles = symbols.stream().anyMatch(Symbol::isFile);
    Map<String, Long> uses =
        symbols.stream()
            .filter(Symbol::isFunction)
            .collect(Collectors.groupingBy(Symbol::name, Collectors.counting()));
    return uses.keySet().stream()
        .filter(name -> name.contains(".cold"))
        .map(name -> uses.getOrDefault(new Function(name, 0, 0).whole(), 0L))
        .allMatch(wholes -> wholes == 1 || (wholes > 1 && hasFiles));
  }

  private static List<Symbol> recovered(Elf file, List<RecoveredFunction> functions) {
    RecoveredNames names = new RecoveredNames(file);
    Map<Long, List<RecoveredFunction>> coldParts =
        functions.stream()
            .filter(RecoveredFunction::isColdPart)
            .collect(Collectors.groupingBy(RecoveredFunction::parent));
    List<Symbol> symbols = new ArrayList<>();
    for (RecoveredFunction function : functions) {
      if (!function.isColdPart()) {
        List<RecoveredFunction> parts = coldParts.getOrDefault(function.address(), List.of());
        Symbol whole = names.symbol(function, !parts.isEmpty());
        symbols.add(whole);
        for (int i = 0; i < parts.size(); i++) {
          String name = whole.name() + (i == 0 ? ".cold" : ".cold." + i);
          symbols.add(
              Symbol.function(name, parts.get(i).address(), parts.get(i).size(), whole.isLocal()));
        }
      }
    }
    return symbols;
  }

  private Symbol symbol(RecoveredFunction function, boolean hasColdPart) {
    Symbol symbol = given.get(function.address());
    String name = symbol == null ? Functions.addressName(function.address()) : plain(symbol);
    boolean isLocal = symbol != null && symbol.isLocal();
    boolean isShared = uses.getOrDefault(name, 1) > 1;
    if (isShared && (hasColdPart || (!isLocal && !taken.add(name)))) {
      int number = 1;
      while (uses.containsKey(name + "." + number) || !taken.add(name + "." + number)) {
        number++;
      }
      name += "." + number;
    }
    return Symbol.function(name, function.address(), function.size(), isLocal);
  }

  private static String plain(Symbol symbol) {
    return LIKE_A_PART.matcher(symbol.name()).replaceAll("_");
  }
}
