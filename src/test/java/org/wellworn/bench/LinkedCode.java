package org.wellworn.bench;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;

/**
 * The functions, cold parts and jump tables of a file, as its symbols and the relocations of {@code
 * --emit-relocs} give them. It decodes no instruction, so it shares no guess with recovery.
 *
 * @param functions the size of each function and cold part, by address
 * @param parents the addresses of the functions that a cold part's name allows, by its address
 * @param tables the targets of each table's entries, by its address
 */
record LinkedCode(
    Map<Long, Long> functions, Map<Long, Set<Long>> parents, Map<Long, List<Long>> tables) {
  private static final Pattern COLD = Pattern.compile("(.*)\\.cold(\\.\\d+)?");
  private static final int R_X86_64_64 = 1;
  private static final int R_X86_64_PC32 = 2;

  /** R_X86_64_64, R_X86_64_32 and R_X86_64_32S. */
  private static final Set<Integer> ABSOLUTE = Set.of(1, 10, 11);

  static LinkedCode of(Elf elf) {
    Map<Long, Long> functions = new TreeMap<>();
    Map<String, Set<Long>> byName = new HashMap<>();
    List<Symbol> symbols =
        new SymbolTable(elf)
            .defined().stream().filter(each -> each.isFunction() && each.size() > 0).toList();
    for (Symbol symbol : symbols) {
      functions.merge(symbol.address(), symbol.size(), Math::max);
      byName.computeIfAbsent(symbol.name(), name -> new HashSet<>()).add(symbol.address());
    }
    Map<Long, Set<Long>> parents = new TreeMap<>();
    for (Symbol symbol : symbols) {
      Matcher cold = COLD.matcher(symbol.name());
      if (cold.matches()) {
        parents.put(symbol.address(), byName.getOrDefault(cold.group(1), Set.of()));
      }
    }
    return new LinkedCode(functions, parents, tables(elf, functions.keySet()));
  }

  /**
   * A table starts at constant data that code refers to. It goes on while the entries have
   * relocations and lead into code, until the next such start. Unlike an array of functions, it
   * leads to some place where no function starts; unlike a label's address, it has several entries.
   */
  private static Map<Long, List<Long>> tables(Elf elf, Set<Long> functions) {
    Map<Long, Integer> types = new HashMap<>();
    Relocation.in(elf, ".rela.rodata").forEach(each -> types.put(each.address(), each.type()));
    Set<Long> starts =
        Relocation.in(elf, ".rela.text")
            .map(each -> referredTo(elf, each))
            .filter(types::containsKey)
            .collect(Collectors.toSet());
    Map<Long, List<Long>> tables = new TreeMap<>();
    for (long start : starts) {
      int type = types.get(start);
      int width = type == R_X86_64_64 ? Long.BYTES : Integer.BYTES;
      List<Long> targets = new ArrayList<>();
      for (long at = start;
          types.getOrDefault(at, 0) == type && (at == start || !starts.contains(at));
          at += width) {
        ByteBuffer entry = elf.loaded(at, width);
        long target = type == R_X86_64_64 ? entry.getLong() : start + entry.getInt();
        if (!elf.sectionAt(target).isCode()) {
          break;
        }
        targets.add(target);
      }
      if (targets.size() > 1 && !functions.containsAll(targets)) {
        tables.put(start, targets);
      }
    }
    return tables;
  }

  private static long referredTo(Elf elf, Relocation relocation) {
    ByteBuffer field = elf.loaded(relocation.address(), Integer.BYTES);
    if (field.hasRemaining() && relocation.type() == R_X86_64_PC32) {
      return relocation.address() + Integer.BYTES + field.getInt();
    }
    return field.hasRemaining() && ABSOLUTE.contains(relocation.type()) ? field.getInt() : 0;
  }
}
