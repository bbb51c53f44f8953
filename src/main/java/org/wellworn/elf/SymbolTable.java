package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.longs.LongArrays;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import net.fornwall.jelf.ElfSymbol;
import org.wellworn.elf.Functions.Function;

/**
 * The symbols of one table, by their index in it. jelf would make an object and a string of each,
 * but a compiler has a quarter of a million symbols and a run touches a tenth of them.
 */
public final class SymbolTable {
  static final int ENTRY_SIZE = 24;
  private static final int SHN_LORESERVE = 0xff00;

  private final ByteBuffer table;
  private final byte[] names;
  private final List<Section> sections;

  /** Reads {@code .symtab}. */
  public SymbolTable(Elf elf) {
    this(elf, ".symtab", ".strtab");
  }

  private SymbolTable(Elf elf, String entries, String strings) {
    table = elf.contents(entries);
    sections = elf.sections();
    names = new byte[elf.contents(strings).limit() + 1];
    elf.contents(strings).get(names, 0, names.length - 1);
    if (all().anyMatch(symbol -> nameAt(symbol) < 0 || nameAt(symbol) >= names.length)) {
      throw Elf.damaged(elf.path(), new IndexOutOfBoundsException());
    }
  }

  /** Reads {@code .dynsym}, which has the symbols that other files can use. */
  public static SymbolTable dynamic(Elf elf) {
    return new SymbolTable(elf, ".dynsym", ".dynstr");
  }

  /** The symbols that name an address, in the table's order. */
  public List<Symbol> defined() {
    return all().filter(this::isDefined).mapToObj(each -> symbol(each).unnumbered()).toList();
  }

  /**
   * The symbols that a copy of the file keeps, in the table's order: also those of source files,
   * constants, imports and thread-local variables.
   */
  public List<Symbol> kept() {
    return all()
        .filter(each -> type(each) != ElfSymbol.STT_SECTION && each > 0)
        .filter(each -> !isPlaced(each) || isInLoadedSection(each))
        .mapToObj(each -> isDefined(each) ? symbol(each).unnumbered() : symbol(each))
        .toList();
  }

  private boolean isInLoadedSection(int symbol) {
    return section(symbol) < sections.size() && sections.get(section(symbol)).isLoaded();
  }

  private Symbol symbol(int each) {
    int binding = table.get(each * ENTRY_SIZE + 4) >> 4 & 0xf;
    int visibility = table.get(each * ENTRY_SIZE + 5);
    return new Symbol(
        name(each), address(each), size(each), type(each), binding, visibility, section(each));
  }

  private int section(int symbol) {
    return table.getChar(symbol * ENTRY_SIZE + 6);
  }

  private boolean isPlaced(int symbol) {
    return section(symbol) > 0 && section(symbol) < SHN_LORESERVE;
  }

  /** The value of the last symbol whose name starts with this, even if it is undefined. */
  public OptionalLong find(String prefix) {
    byte[] start = prefix.getBytes(UTF_8);
    return all()
        .filter(symbol -> startsWith(nameAt(symbol), start))
        .mapToLong(this::address)
        .reduce((earlier, later) -> later);
  }

  private boolean startsWith(int at, byte[] start) {
    return Arrays.equals(
        names, at, Math.min(names.length, at + start.length), start, 0, start.length);
  }

  /** The defined function symbols, in the table's order and under the table's names. */
  public List<Function> functions() {
    return all()
        .filter(this::isDefinedFunction)
        .mapToObj(symbol -> new Function(name(symbol), address(symbol), size(symbol)))
        .toList();
  }

  /** The symbols that name an address, in order of address, and functions first at each. */
  int[] definedByAddress() {
    long[] keys = new long[count()];
    Arrays.setAll(keys, each -> address(each) << 1 | (type(each) == ElfSymbol.STT_FUNC ? 0 : 1));
    int[] sorted = all().filter(this::isDefined).toArray();
    LongArrays.radixSortIndirect(sorted, keys, true);
    return sorted;
  }

  boolean isDefinedFunction(int symbol) {
    return type(symbol) == ElfSymbol.STT_FUNC && isDefined(symbol);
  }

  private boolean isDefined(int symbol) {

    return type(symbol) != ElfSymbol.STT_SECTION
        && type(symbol) != ElfSymbol.STT_TLS
        && isPlaced(symbol)
        && names[nameAt(symbol)] != 0;
  }

  private IntStream all() {
    return IntStream.range(0, count());
  }

  int count() {
    return table.limit() / ENTRY_SIZE;
  }

  /** The {@link String#hashCode} of a symbol's name, which need not be decoded if it is ASCII. */
  int hash(int symbol) {
    int hash = 0;
    int at = nameAt(symbol);
    for (; names[at] > 0; at++) {
      hash = 31 * hash + names[at];
    }
    return names[at] == 0 ? hash : name(symbol).hashCode();
  }

  String name(int symbol) {
    return Elf.string(ByteBuffer.wrap(names), nameAt(symbol));
  }

  /** A local symbol's source file, or "". BOLT ignores the one that Clang's LTO makes up. */
  String file(int symbol) {
    for (int earlier = symbol; earlier >= 0; earlier--) {
      if (type(earlier) == ElfSymbol.STT_FILE && !name(earlier).equals("ld-temp.o")) {
        return name(earlier);
      }
    }
    return "";
  }

  int type(int symbol) {
    return table.get(symbol * ENTRY_SIZE + 4) & 0xf;
  }

  long address(int symbol) {
    return table.getLong(symbol * ENTRY_SIZE + 8);
  }

  long size(int symbol) {
    return table.getLong(symbol * ENTRY_SIZE + 16);
  }

  boolean isLocal(int symbol) {
    return table.get(symbol * ENTRY_SIZE + 4) >> 4 == ElfSymbol.BINDING_LOCAL;
  }

  private int nameAt(int symbol) {
    return table.getInt(symbol * ENTRY_SIZE);
  }
}
