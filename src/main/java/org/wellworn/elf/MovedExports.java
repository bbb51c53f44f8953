package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Longer copies of the loader's symbol tables, with which {@code dladdr} and {@code
 * backtrace_symbols} find the names of exported functions in moved code. The further symbols have
 * hash values that no lookup asks for, so {@code dlsym} and the loader still give the old
 * addresses.
 */
public final class MovedExports {
  static final String SECTION = ".wellworn.exports";
  static final long DT_HASH = 4;
  static final long DT_SYMTAB = 6;
  static final long DT_GNU_HASH = 0x6ffffef5;
  static final long DT_VERSYM = 0x6ffffff0;

  private final DwarfOutput out = new DwarfOutput();

  /** Where each table starts within the bytes, by the tag that points to it. */
  private final Map<Long, Integer> offsets = new HashMap<>();

  /**
   * Makes the tables, unless no exported function has moved.
   *
   * @param parts the pieces of each moved function, by its old address
   */
  public MovedExports(Elf original, Map<Long, List<Symbol>> parts) {
    SymbolTable exported = SymbolTable.dynamic(original);
    ByteBuffer symbols = original.contents(".dynsym");
    ByteBuffer versions = original.contents(".gnu.version");
    DwarfOutput moreSymbols = new DwarfOutput();
    DwarfOutput moreVersions = new DwarfOutput();
    for (int i = 0; i < exported.count(); i++) {
      boolean isFunction = exported.isDefinedFunction(i);
      for (Symbol part : parts.getOrDefault(isFunction ? exported.address(i) : -1, List.of())) {
        // The name, the type, the visibility and the section stay.
        moreSymbols.put(symbols.slice(i * SymbolTable.ENTRY_SIZE, Long.BYTES));
        moreSymbols.fixed(part.address(), Long.BYTES).fixed(part.size(), Long.BYTES);
        moreVersions.fixed(
            versions.hasRemaining() ? versions.getChar(i * Short.BYTES) : 0, Short.BYTES);
      }
    }
    int added = moreVersions.size() / Short.BYTES;
    long hashTag = original.has(".gnu.hash") ? DT_GNU_HASH : DT_HASH;
    ByteBuffer hashes = original.contents(hashTag == DT_GNU_HASH ? ".gnu.hash" : ".hash");
    if (added == 0 || hashes.limit() != hashSize(hashTag, hashes, exported.count())) {
      return;
    }
    start(DT_SYMTAB).put(symbols).put(moreSymbols.bytes());
    int hashesAt = start(hashTag).size();
    int end = out.put(hashes).size();
    out.put(Elf.buffer(added * Integer.BYTES));
    if (hashTag == DT_GNU_HASH) {
      // The lowest bit ends a chain. The last chain now goes on through the further symbols.
      out.set(
          end - Integer.BYTES, hashes.getInt(hashes.limit() - Integer.BYTES) & ~1, Integer.BYTES);
      out.set(out.size() - Integer.BYTES, 1, Integer.BYTES);
    } else {
      out.set(hashesAt + Integer.BYTES, exported.count() + added, Integer.BYTES);
    }
    if (versions.hasRemaining()) {
      start(DT_VERSYM).put(versions).put(moreVersions.bytes());
    }
  }

  /** The size of a hash table for so many symbols, from the counts at its start. */
  static long hashSize(long tag, ByteBuffer table, long symbols) {
    if (table.limit() < 4 * Integer.BYTES) {
      return -1;
    }
    long words = tag == DT_HASH ? 2 : 4L - table.getInt(4) + 2L * table.getInt(8);
    return (words + table.getInt(0) + symbols) * Integer.BYTES;
  }

  private DwarfOutput start(long tag) {
    offsets.put(tag, out.size());
    return out;
  }

  /** The tables, which may be loaded at any multiple of 8. */
  ByteBuffer bytes() {
    return out.bytes();
  }

  /** Makes the loader use the tables, in a copy that loads them. */
  public void useIn(Elf copy) throws IOException {
    long address = copy.section(SECTION).orElse(Section.NONE).address();
    for (Map.Entry<Long, Integer> table : offsets.entrySet()) {
      new ElfEditor(copy).setDynamic(table.getKey(), address + table.getValue());
    }
  }
}
