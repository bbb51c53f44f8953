package org.wellworn.elf;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import net.fornwall.jelf.ElfSymbol;

/**
 * An entry of a symbol table.
 *
 * @param section the number of its section, or {@link #BY_ADDRESS}
 */
public record Symbol(
    String name, long address, long size, int type, int binding, int visibility, int section) {
  /** Stands for the section that holds the symbol's address, in the file that it is written to. */
  static final int BY_ADDRESS = -1;

  private static final int STT_GNU_IFUNC = 10;

  private static Symbol of(String name, long address, long size, int type, boolean isLocal) {
    int binding = isLocal ? ElfSymbol.BINDING_LOCAL : ElfSymbol.BINDING_GLOBAL;
    return new Symbol(name, address, size, type, binding, 0, BY_ADDRESS);
  }

  /** A function's symbol. */
  public static Symbol function(String name, long address, long size, boolean isLocal) {
    return of(name, address, size, ElfSymbol.STT_FUNC, isLocal);
  }

  /** A local variable's symbol. */
  public static Symbol data(String name, long address, long size) {
    return of(name, address, size, ElfSymbol.STT_OBJECT, true);
  }

  /** The symbol by which relocations refer to a section. */
  public static Symbol section(Section section) {
    return of("", section.address(), 0, ElfSymbol.STT_SECTION, true);
  }

  /**
   * The functions that have a size, and overlap neither each other nor some ranges.
   *
   * @param covered the end of each range by its start; the functions are added to it
   */
  public static List<Symbol> outside(NavigableMap<Long, Long> covered, List<Symbol> symbols) {
    List<Symbol> found = new ArrayList<>();
    for (Symbol each : symbols) {
      Map.Entry<Long, Long> last = covered.lowerEntry(each.address + each.size);
      if (each.isFunction() && each.size > 0 && (last == null || last.getValue() <= each.address)) {
        covered.put(each.address, each.address + each.size);
        found.add(each);
      }
    }
    return found;
  }

  /** The same symbol for other bytes. */
  public Symbol at(long newAddress, long newSize) {
    return new Symbol(name, newAddress, newSize, type, binding, visibility, BY_ADDRESS);
  }

  /** The same symbol for a file that numbers its sections differently. */
  public Symbol unnumbered() {
    return at(address, size);
  }

  /** Whether it names a place in the file, and not a constant, an import or a thread's variable. */
  public boolean namesAddress() {
    return section == BY_ADDRESS;
  }

  /** Whether only its own source file can use it. */
  public boolean isLocal() {
    return binding == ElfSymbol.BINDING_LOCAL;
  }

  /** Whether it names a function, or the resolver of an ifunc. */
  public boolean isFunction() {
    return type == ElfSymbol.STT_FUNC || type == STT_GNU_IFUNC;
  }

  /** Whether it names a variable. */
  public boolean isData() {
    return type == ElfSymbol.STT_OBJECT;
  }

  /** Whether it names the source file of the local symbols that follow it. */
  public boolean isFile() {
    return type == ElfSymbol.STT_FILE;
  }
}
