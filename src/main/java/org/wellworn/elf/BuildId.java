package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import org.wellworn.support.Sha256;

/**
 * The bytes by which profilers and debuggers tell one binary from another.
 *
 * @param size 0 if the file has no build ID
 */
public record BuildId(Elf elf, long address, int size) {
  private static final int HEADER_SIZE = 12;
  private static final int NT_GNU_BUILD_ID = 3;
  private static final int GNU = 0x554e47;

  /** Finds the note, in whichever section the linker has put it. */
  public static BuildId of(Elf elf) {
    for (Section section : elf.sections()) {
      if (section.type() == Section.NOTE && section.isLoaded()) {
        ByteBuffer notes = elf.slice(section.offset(), section.size());
        for (long at = 0; at + HEADER_SIZE + Integer.BYTES <= notes.limit(); ) {
          long start = at + HEADER_SIZE + padded(notes.getInt((int) at));
          int size = notes.getInt((int) at + Integer.BYTES);
          long next = start + padded(size);
          if (notes.getInt((int) at + 2 * Integer.BYTES) == NT_GNU_BUILD_ID
              && notes.getInt((int) at + HEADER_SIZE) == GNU
              && start + Integer.toUnsignedLong(size) <= notes.limit()) {
            return new BuildId(elf, section.address() + start, size);
          }
          at = next;
        }
      }
    }
    return new BuildId(elf, 0, 0);
  }

  private static long padded(int size) {
    return (Integer.toUnsignedLong(size) + 3) & -4;
  }

  boolean contains(long other) {
    return other >= address && other < address + size;
  }

  String text() {
    Section section = elf.sectionAt(address);
    byte[] id = new byte[size];
    if (size > 0) {
      elf.slice(section.offset() + address - section.address(), size).get(id);
    }
    return HexFormat.of().formatHex(id);
  }

  /** Replaces it, in a copy of our own, with a digest of the file. */
  public void renew() throws IOException {
    if (size > 0) {
      byte[] digest = HexFormat.of().parseHex(Sha256.of(elf.path()));
      ByteBuffer id = ByteBuffer.wrap(Arrays.copyOf(digest, size));
      new ElfEditor(elf).setBytes(Map.of(address, id));
    }
  }
}
