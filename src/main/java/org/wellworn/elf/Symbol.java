package org.wellworn.elf;

import net.fornwall.jelf.ElfSymbol;

/** A symbol that names an address. */
public record Symbol(String name, long address, long size, int type, boolean isLocal) {
  private static final int STT_GNU_IFUNC = 10;

  /** A function's symbol. */
  public static Symbol function(String name, long address, long size, boolean isLocal) {
    return new Symbol(name, address, size, ElfSymbol.STT_FUNC, isLocal);
  }

  /** A local variable's symbol. */
  public static Symbol data(String name, long address, long size) {
    return new Symbol(name, address, size, ElfSymbol.STT_OBJECT, true);
  }

  /** The symbol by which relocations refer to a section. */
  public static Symbol section(Section section) {
    return new Symbol("", section.address(), 0, ElfSymbol.STT_SECTION, true);
  }

  /** Whether it names a function, or the resolver of an ifunc. */
  public boolean isFunction() {
    return type == ElfSymbol.STT_FUNC || type == STT_GNU_IFUNC;
  }

  /** Whether it names a variable. */
  public boolean isData() {
    return type == ElfSymbol.STT_OBJECT;
  }
}
