package org.wellworn.bolt;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;

/**
 * The symbol table of a copy. Functions have their names where they now run, and the code that they
 * left is {@code NAME.org}. All other symbols stay as they were.
 */
final class CopySymbols {
  private final Map<Long, Long> moves;
  private final Map<Long, Long> newSizes = new HashMap<>();
  private final Map<Long, String> names = new HashMap<>();
  private final List<Symbol> symbols = new ArrayList<>();

  private CopySymbols(Map<Long, Long> moves) {
    this.moves = moves;
  }

  /**
   * Lists the symbols.
   *
   * @param named the original, or its separate debug file
   * @param added BOLT's symbols for the code that it added
   * @param origins the old address of each moved function, by the new address of each of its parts
   */
  static List<Symbol> of(
      Original original,
      Elf named,
      List<Symbol> added,
      Map<Long, Long> moves,
      Map<Long, Long> origins) {
    CopySymbols table = new CopySymbols(moves);
    added.forEach(each -> table.newSizes.merge(each.address(), each.size(), Math::max));
    new SymbolTable(named).kept().forEach(table::add);
    Map<Long, String> recovered = new HashMap<>();
    for (Symbol function : new SymbolTable(original.elf()).defined()) {
      if (function.isFunction()
          && recovered.putIfAbsent(function.address(), function.name()) == null
          && !table.names.containsKey(function.address())) {
        table.add(function);
      }
    }
    Set<Long> moved = new HashSet<>(moves.values());
    for (Symbol symbol : added) {
      long origin = origins.getOrDefault(symbol.address(), -1L);
      String joined = JoinedOffsets.symbol(origin);
      String whole = symbol.name().startsWith(joined) ? joined : recovered.getOrDefault(origin, "");
      if (symbol.name().startsWith("__bolt_")) {
        table.symbols.add(symbol);
      } else if (symbol.isFunction()
          && !moved.contains(symbol.address())
          && symbol.name().startsWith(whole)) {
        String name =
            table.names.getOrDefault(origin, "") + symbol.name().substring(whole.length());
        table.symbols.add(Symbol.function(name, symbol.address(), symbol.size(), true));
      }
    }
    return table.symbols;
  }

  private void add(Symbol symbol) {
    Long now = symbol.isFunction() ? moves.get(symbol.address()) : null;
    boolean isFirst =
        symbol.isFunction() && names.putIfAbsent(symbol.address(), symbol.name()) == null;
    symbols.add(now == null ? symbol : symbol.at(now, newSizes.getOrDefault(now, 0L)));
    if (now != null && isFirst) {
      symbols.add(Symbol.function(symbol.name() + ".org", symbol.address(), symbol.size(), true));
    }
  }
}
