package org.wellworn.binary;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import net.fornwall.jelf.ElfSymbol;

/**
 * A binary's functions, under the names that BOLT gives them.
 *
 * <p>A global function has its symbol's name. A local one is {@code name/N}, the Nth local symbol
 * of that name by address, and also {@code name/file/N}, the Nth within its source file. Of several
 * names at one address, the first in the symbol table is the one that profiles use.
 */
public final class Functions {
  private static final int SHN_LORESERVE = 0xff00;
  private static final Pattern COLD_PART = Pattern.compile("\\.cold(\\.\\d+)?$");

  private final Map<String, Function> byName = new HashMap<>();
  private final List<Function> byAddress = new ArrayList<>();
  private final List<Function> sized = new ArrayList<>();

  /** A function under its main name. Its size is 0 where the symbol gives none. */
  public record Function(String name, long address, long size) {
    /** The name in the symbol table. */
    public String symbol() {
      int slash = name.indexOf('/');
      return slash < 0 ? name : name.substring(0, slash);
    }

    /** The symbol of the function that a compiler split this part from, or else its own. */
    public String whole() {
      String symbol = symbol();
      return symbol.contains(".cold") ? COLD_PART.matcher(symbol).replaceFirst("") : symbol;
    }
  }

  private record Symbol(
      String name, String file, boolean local, int type, long address, long size) {}

  private Functions() {}

  /** Reads the symbol table. */
  public static Functions of(Elf elf) {
    Functions functions = new Functions();
    Map<String, Integer> seen = new HashMap<>();
    Function current = null;
    for (Symbol symbol : symbols(elf)) {
      String name = symbol.local ? numbered(symbol.name, seen) : symbol.name;
      String inFile =
          symbol.local && symbol.type == ElfSymbol.STT_FUNC && !symbol.file.isEmpty()
              ? numbered(symbol.name + "/" + symbol.file, seen)
              : name;
      if (current == null || current.address != symbol.address) {
        if (symbol.type == ElfSymbol.STT_OBJECT) {
          continue;
        }
        current = new Function(name, symbol.address, symbol.size);
        functions.byAddress.add(current);
        if (current.size > 0) {
          functions.sized.add(current);
        }
      }
      functions.byName.putIfAbsent(name, current);
      functions.byName.putIfAbsent(inFile, current);
    }
    return functions;
  }

  private static String numbered(String name, Map<String, Integer> seen) {
    return name + "/" + seen.merge(name, 1, Integer::sum);
  }

  /** The defined symbols by address, functions first at each. Data counts in the numbering. */
  private static List<Symbol> symbols(Elf elf) {
    ByteBuffer table = elf.contents(".symtab");
    ByteBuffer names = elf.contents(".strtab");
    List<Symbol> symbols = new ArrayList<>();
    String file = "";
    try {
      for (int at = 0; at + Elf.SYMBOL_SIZE <= table.limit(); at += Elf.SYMBOL_SIZE) {
        int type = table.get(at + 4) & 0xf;
        boolean local = table.get(at + 4) >> 4 == ElfSymbol.BINDING_LOCAL;
        int section = Short.toUnsignedInt(table.getShort(at + 6));
        String name = Elf.string(names, table.getInt(at));
        if (type == ElfSymbol.STT_FILE) {
          // BOLT passes over the name that Clang's link-time optimizer makes up.
          file = name.equals("ld-temp.o") ? file : name;
        } else if (type != ElfSymbol.STT_SECTION
            && type != ElfSymbol.STT_TLS
            && section > 0
            && section < SHN_LORESERVE
            && !name.isEmpty()) {
          symbols.add(
              new Symbol(name, file, local, type, table.getLong(at + 8), table.getLong(at + 16)));
        }
      }
    } catch (IndexOutOfBoundsException e) {
      throw Elf.damaged(elf.path(), e);
    }
    symbols.sort(
        Comparator.comparingLong(Symbol::address)
            .thenComparing(symbol -> symbol.type != ElfSymbol.STT_FUNC));
    return symbols;
  }

  /** The function that has this name, or this alias. */
  public Optional<Function> named(String name) {
    return Optional.ofNullable(byName.get(name));
  }

  /** The last function that starts at or below an address. */
  public Optional<Function> at(long address) {
    return floor(byAddress, address);
  }

  /** The function whose bytes include an address, whatever labels lie between. */
  Optional<Function> around(long address) {
    return floor(sized, address).filter(function -> address < function.address + function.size);
  }

  private static Optional<Function> floor(List<Function> sorted, long address) {
    int found =
        Collections.binarySearch(
            sorted, new Function("", address, 0), Comparator.comparingLong(Function::address));
    int index = found >= 0 ? found : -found - 2;
    return index < 0 ? Optional.empty() : Optional.of(sorted.get(index));
  }

  /** All functions and untyped labels, by address. */
  public List<Function> all() {
    return Collections.unmodifiableList(byAddress);
  }

  /** Whether BOLT makes up this name for code that has no symbol, such as a PLT entry. */
  public static boolean isSynthetic(String name) {
    return name.contains("@PLT")
        || name.startsWith("__BOLT_")
        || name.startsWith("FUNCat0x")
        || name.startsWith("ANONYMOUS");
  }
}
