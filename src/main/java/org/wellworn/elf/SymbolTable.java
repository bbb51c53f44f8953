package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntList;
import it.unimi.dsi.fastutil.longs.LongArrays;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.IntPredicate;
import net.fornwall.jelf.ElfSymbol;

/**
 * A binary's defined symbols, numbered by address, functions first at each. A name is decoded only
 * when it is asked for, since a compiler has a quarter of a million and a run touches a tenth.
 */
final class SymbolTable {
  private static final int SHN_LORESERVE = 0xff00;
  private static final int NONE = -1;

  private final ByteBuffer table;
  private final byte[] names;

  /** By position in the table: the source file that the entry follows. */
  private final String[] files;

  // By symbol.
  private final int[] entries;
  private final int[] earlierWithHash;
  private final int[] ordinals;

  private final Int2IntOpenHashMap lastWithHash;

  SymbolTable(Elf elf) {
    table = elf.contents(".symtab");
    ByteBuffer strings = elf.contents(".strtab");
    names = new byte[strings.limit()];
    strings.get(names);
    files = new String[table.limit() / Elf.SYMBOL_SIZE];
    try {
      entries = definedByAddress();
      earlierWithHash = new int[entries.length];
      ordinals = new int[entries.length];
      lastWithHash = new Int2IntOpenHashMap(entries.length);
      lastWithHash.defaultReturnValue(NONE);
      for (int symbol = 0; symbol < entries.length; symbol++) {
        earlierWithHash[symbol] = lastWithHash.put(hash(nameAt(symbol)), symbol);
        ordinals[symbol] = isLocal(symbol) ? earlierLocalNamesakes(symbol) + 1 : 0;
      }
    } catch (IndexOutOfBoundsException e) {
      throw Elf.damaged(elf.path(), e);
    }
  }

  private int[] definedByAddress() {
    IntArrayList defined = new IntArrayList(files.length);
    long[] keys = new long[files.length];
    String file = "";
    for (int entry = 0; entry < files.length; entry++) {
      int at = entry * Elf.SYMBOL_SIZE;
      int type = table.get(at + 4) & 0xf;
      int section = Short.toUnsignedInt(table.getShort(at + 6));
      if (type == ElfSymbol.STT_FILE) {
        // BOLT passes over the name that Clang's link-time optimizer makes up.
        String name = string(table.getInt(at));
        file = name.equals("ld-temp.o") ? file : name;
      } else if (type != ElfSymbol.STT_SECTION
          && type != ElfSymbol.STT_TLS
          && section > 0
          && section < SHN_LORESERVE
          && names[table.getInt(at)] != 0) {
        defined.add(entry);
        files[entry] = file;
        keys[entry] = table.getLong(at + 8) << 1 | (type == ElfSymbol.STT_FUNC ? 0 : 1);
      }
    }
    int[] sorted = defined.toIntArray();
    LongArrays.radixSortIndirect(sorted, keys, true);
    return sorted;
  }

  /** The {@link String#hashCode} of a name. */
  private int hash(int start) {
    int hash = 0;
    int at = start;
    for (; names[at] > 0; at++) {
      hash = 31 * hash + names[at];
    }
    return names[at] == 0 ? hash : string(start).hashCode();
  }

  private int earlierLocalNamesakes(int symbol) {
    for (int other = earlierWithHash[symbol]; other != NONE; other = earlierWithHash[other]) {
      if (isLocal(other) && areEqual(nameAt(other), nameAt(symbol))) {
        return ordinals[other];
      }
    }
    return 0;
  }

  private boolean areEqual(int one, int other) {
    return one == other || Arrays.equals(names, one, endOf(one), names, other, endOf(other));
  }

  private int endOf(int start) {
    int end = start;
    while (names[end] != 0) {
      end++;
    }
    return end;
  }

  private String string(int start) {
    return new String(names, start, endOf(start) - start, UTF_8);
  }

  /** The symbols of this name that pass a test, in order. */
  IntList named(String name, IntPredicate wanted) {
    IntList found = new IntArrayList();
    for (int each = lastWithHash.get(name.hashCode()); each != NONE; each = earlierWithHash[each]) {
      if (wanted.test(each) && name(each).equals(name)) {
        found.add(0, each);
      }
    }
    return found;
  }

  int count() {
    return entries.length;
  }

  String name(int symbol) {
    return string(nameAt(symbol));
  }

  /** The source file, or "". */
  String file(int symbol) {
    return files[entries[symbol]];
  }

  /** N for the Nth local symbol of its name; 0 for a global one. */
  int ordinal(int symbol) {
    return ordinals[symbol];
  }

  int type(int symbol) {
    return table.get(entryAt(symbol) + 4) & 0xf;
  }

  long address(int symbol) {
    return table.getLong(entryAt(symbol) + 8);
  }

  long size(int symbol) {
    return table.getLong(entryAt(symbol) + 16);
  }

  private boolean isLocal(int symbol) {
    return table.get(entryAt(symbol) + 4) >> 4 == ElfSymbol.BINDING_LOCAL;
  }

  private int nameAt(int symbol) {
    return table.getInt(entryAt(symbol));
  }

  private int entryAt(int symbol) {
    return entries[symbol] * Elf.SYMBOL_SIZE;
  }
}
