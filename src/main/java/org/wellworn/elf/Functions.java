package org.wellworn.elf;

import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import net.fornwall.jelf.ElfSymbol;
import org.jspecify.annotations.Nullable;

/**
 * A binary's functions, under the names that BOLT gives them.
 *
 * <p>A global function has its symbol's name. A local one is {@code name/N}, the Nth local symbol
 * of that name by address, and also {@code name/file/N}, the Nth within its source file. Of several
 * names at one address, the first in the symbol table is the one that profiles use.
 */
public final class Functions {
  private static final int NONE = -1;
  private static final String ADDRESS_NAME = "func_0x";
  private static final Pattern COLD_PART = Pattern.compile("\\.cold(\\.\\d+)?$");
  private static final Pattern ORDINAL = Pattern.compile("[1-9]\\d{0,8}");

  private final SymbolTable symbols;

  // By symbol: the function that it names, N for the Nth local of its name (else 0), and the
  // symbol before it, by address, whose name has the same hash.
  private final int[] functionOf;
  private final int[] ordinals;
  private final int[] earlierWithHash;
  private final Int2IntOpenHashMap lastWithHash;

  // By function, in order of address. Threads that race for a record make equal ones.
  private final int[] mainSymbols;
  private final long[] addresses;
  private final int[] lastSized;
  private final @Nullable Function[] records;

  /** A function under its main name. Its size is 0 where the symbol gives none. */
  public record Function(String name, long address, long size) {
    /** Whether its bytes include an address. */
    public boolean contains(long other) {
      return other >= address && other < address + size;
    }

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

  private Functions(SymbolTable symbols) {
    this.symbols = symbols;
    functionOf = new int[symbols.count()];
    ordinals = new int[symbols.count()];
    earlierWithHash = new int[symbols.count()];
    lastWithHash = new Int2IntOpenHashMap(symbols.count());
    lastWithHash.defaultReturnValue(NONE);
    IntArrayList mains = new IntArrayList();
    for (int symbol : symbols.definedByAddress()) {
      earlierWithHash[symbol] = lastWithHash.put(symbols.hash(symbol), symbol);
      ordinals[symbol] = symbols.isLocal(symbol) ? earlierLocalNamesakes(symbol) + 1 : 0;
      boolean isAlias =
          !mains.isEmpty() && symbols.address(mains.topInt()) == symbols.address(symbol);
      boolean isData = !isAlias && symbols.type(symbol) == ElfSymbol.STT_OBJECT;
      if (!isAlias && !isData) {
        mains.add(symbol);
      }
      functionOf[symbol] = isData ? NONE : mains.size() - 1;
    }
    mainSymbols = mains.toIntArray();
    addresses = new long[mainSymbols.length];
    lastSized = new int[mainSymbols.length];
    int sized = NONE;
    for (int function = 0; function < mainSymbols.length; function++) {
      addresses[function] = symbols.address(mainSymbols[function]);
      sized = symbols.size(mainSymbols[function]) > 0 ? function : sized;
      lastSized[function] = sized;
    }
    records = new Function[mainSymbols.length];
  }

  private int earlierLocalNamesakes(int symbol) {
    for (int other = earlierWithHash[symbol]; other != NONE; other = earlierWithHash[other]) {
      if (ordinals[other] > 0 && symbols.name(other).equals(symbols.name(symbol))) {
        return ordinals[other];
      }
    }
    return 0;
  }

  /** The symbols of this name that pass a test, by address. */
  private IntList symbolsNamed(String name, IntPredicate wanted) {
    IntList found = new IntArrayList();
    for (int each = lastWithHash.get(name.hashCode()); each != NONE; each = earlierWithHash[each]) {
      if (wanted.test(each) && symbols.name(each).equals(name)) {
        found.add(0, each);
      }
    }
    return found;
  }

  /** Reads the symbol table. */
  public static Functions of(Elf elf) {
    return new Functions(new SymbolTable(elf));
  }

  /** The function that has this name, or this alias. */
  public Optional<Function> named(String name) {
    IntList globals = symbolsNamed(name, each -> ordinals[each] == 0 && functionOf[each] != NONE);
    int symbol = globals.isEmpty() ? localNamed(name) : globals.getInt(0);
    return find(symbol == NONE ? NONE : functionOf[symbol]);
  }

  private int localNamed(String name) {
    int last = name.lastIndexOf('/');
    if (last < 0 || !ORDINAL.matcher(name).region(last + 1, name.length()).matches()) {
      return NONE;
    }
    int ordinal = Integer.parseInt(name, last + 1, name.length(), 10);
    IntList found = symbolsNamed(name.substring(0, last), s -> ordinals[s] == ordinal);
    if (!found.isEmpty()) {
      return found.getInt(0);
    }
    for (int slash = name.indexOf('/'); slash < last - 1; slash = name.indexOf('/', slash + 1)) {
      String file = name.substring(slash + 1, last);
      IntList inFile = symbolsNamed(name.substring(0, slash), each -> isLocalTo(file, each));
      if (ordinal <= inFile.size()) {
        return inFile.getInt(ordinal - 1);
      }
    }
    return NONE;
  }

  private boolean isLocalTo(String file, int symbol) {
    return ordinals[symbol] > 0
        && symbols.type(symbol) == ElfSymbol.STT_FUNC
        && symbols.file(symbol).equals(file);
  }

  /** The last function that starts at or below an address. */
  public Optional<Function> at(long address) {
    return find(floor(address));
  }

  /** The function whose bytes include an address, whatever labels lie between. */
  public Optional<Function> around(long address) {
    int last = floor(address);
    return find(last == NONE ? NONE : lastSized[last])
        .filter(function -> function.contains(address));
  }

  private int floor(long address) {
    int found = Arrays.binarySearch(addresses, address);
    return found >= 0 ? found : -found - 2;
  }

  /** All functions and untyped labels, by address. */
  public List<Function> all() {
    return IntStream.range(0, records.length).mapToObj(this::get).toList();
  }

  private Optional<Function> find(int function) {
    return function == NONE ? Optional.empty() : Optional.of(get(function));
  }

  private Function get(int function) {
    Function known = records[function];
    if (known == null) {
      int symbol = mainSymbols[function];
      int ordinal = ordinals[symbol];
      String name = ordinal == 0 ? symbols.name(symbol) : symbols.name(symbol) + "/" + ordinal;
      known = new Function(name, addresses[function], symbols.size(symbol));
      records[function] = known;
    }
    return known;
  }

  /** Whether BOLT makes up this name for code that has no symbol, such as a PLT entry. */
  public static boolean isSynthetic(String name) {
    return name.contains("@PLT")
        || name.startsWith("__BOLT_")
        || name.startsWith("FUNCat0x")
        || name.startsWith("ANONYMOUS");
  }

  /** The name of a function for which its file has none. */
  public static String addressName(long address) {
    return ADDRESS_NAME + Long.toHexString(address);
  }

  /** Whether a name is made from an address, and so says nothing about another build. */
  public static boolean isAddressName(String name) {
    return name.startsWith(ADDRESS_NAME);
  }
}
