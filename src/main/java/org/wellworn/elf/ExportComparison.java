package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * Shows that a copy's longer symbol tables give every lookup the answer that the original's give.
 */
record ExportComparison(Elf original, Elf copy) {
  private static final List<Long> TAGS =
      List.of(
          MovedExports.DT_SYMTAB,
          MovedExports.DT_VERSYM,
          MovedExports.DT_GNU_HASH,
          MovedExports.DT_HASH);

  /** Whether a byte of the file is part of the address of one of these tables. */
  boolean locatesTable(long offset) {
    return TAGS.stream()
        .flatMapToLong(tag -> original.dynamicPosition(tag).stream())
        .anyMatch(entry -> offset >= entry + Long.BYTES && offset < entry + 2 * Long.BYTES);
  }

  /** Whether each table is the original's, or starts as it does and goes on out of reach. */
  boolean agrees() {
    long symbols = SymbolTable.dynamic(original).count();
    return TAGS.stream()
        .allMatch(tag -> original.dynamic(tag).equals(copy.dynamic(tag)) || agrees(tag, symbols));
  }

  private boolean agrees(long tag, long symbols) {
    if (tag == MovedExports.DT_SYMTAB || tag == MovedExports.DT_VERSYM) {
      long size = symbols * (tag == MovedExports.DT_SYMTAB ? SymbolTable.ENTRY_SIZE : Short.BYTES);
      return table(original, tag, size).equals(table(copy, tag, size));
    }
    long size = MovedExports.hashSize(tag, table(original, tag, 4 * Integer.BYTES), symbols);
    ByteBuffer before = table(original, tag, size);
    ByteBuffer after = Elf.buffer(before.limit()).put(table(copy, tag, size)).clear();
    if (!before.hasRemaining()) {
      return false;
    } else if (tag == MovedExports.DT_HASH) {
      // Only the count of symbols differs, and no chain leads to the further ones.
      return before.equals(after.putInt(Integer.BYTES, before.getInt(Integer.BYTES)));
    }
    int last = before.limit() - Integer.BYTES;
    boolean goesOn = (after.getInt(last) & 1) == 0;
    return before.equals(after.putInt(last, after.getInt(last) | 1))
        && (!goesOn || hasOnlyBlanks(copy.dynamic(tag).orElse(0) + size));
  }

  /** Whether a chain goes on to its end with hash values of 0. */
  private boolean hasOnlyBlanks(long start) {
    for (long at = start; ; at += Integer.BYTES) {
      ByteBuffer word = copy.loaded(at, Integer.BYTES);
      int value = word.hasRemaining() ? word.getInt() : -1;
      if (value != 0) {
        return value == 1;
      }
    }
  }

  private static ByteBuffer table(Elf file, long tag, long size) {
    return file.loaded(file.dynamic(tag).orElse(-1), size);
  }
}
