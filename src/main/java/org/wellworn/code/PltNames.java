package org.wellworn.code;

import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.Elf;

/** BOLT's names for the stubs through which a binary calls libraries, such as {@code puts@PLT}. */
final class PltNames {
  private static final int ENTRY_SIZE = 24;
  private static final int STUB_SIZE = 16;
  private static final int JUMP_SIZE = 6;
  private static final short JUMP_THROUGH_SLOT = 0x25ff;

  private final Elf elf;
  private final Long2ObjectMap<String> bySlot = new Long2ObjectOpenHashMap<>();

  PltNames(Elf elf) {
    this.elf = elf;
    ByteBuffer symbols = elf.contents(".dynsym");
    ByteBuffer names = elf.contents(".dynstr");
    for (String section : List.of(".rela.plt", ".rela.dyn")) {
      ByteBuffer relocations = elf.contents(section);
      for (int at = 0; at + ENTRY_SIZE <= relocations.limit(); at += ENTRY_SIZE) {
        int symbol = relocations.getInt(at + 12);
        if (symbol > 0 && symbol < symbols.limit() / ENTRY_SIZE) {
          bySlot.put(
              relocations.getLong(at),
              Elf.string(names, symbols.getInt(symbol * ENTRY_SIZE)) + "@PLT");
        }
      }
    }
  }

  /** The name of the stub at an address. Its jump may follow an endbr64 and a prefix. */
  @Nullable String at(long address) {
    ByteBuffer stub = elf.loaded(address, STUB_SIZE);
    for (int at = 0; at + JUMP_SIZE <= stub.limit(); at++) {
      if (stub.getShort(at) == JUMP_THROUGH_SLOT) {
        return bySlot.get(address + at + JUMP_SIZE + stub.getInt(at + 2));
      }
    }
    return null;
  }
}
