package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.regex.Pattern;

/** A section's header: where the section lies in memory and in the file, and what it holds. */
public record Section(
    String name,
    int type,
    long flags,
    long address,
    long offset,
    long size,
    int link,
    int info,
    long alignment,
    long entrySize) {
  /** Stands for a section that a file does not have. */
  public static final Section NONE = new Section("", 0, 0, 0, 0, 0, 0, 0, 0, 0);

  static final int HEADER_SIZE = 64;
  static final int ADDRESS_AT = 16;
  static final int OFFSET_AT = 24;
  static final int SIZE_AT = 32;
  static final int ALIGNMENT_AT = 48;
  static final int PROGBITS = 1;
  static final int SYMTAB = 2;
  static final int STRTAB = 3;
  static final int RELA = 4;
  static final int NOTE = 7;
  static final int NOBITS = 8;
  static final int RELR = 19;
  static final int INFO_LINK = 0x40;
  private static final int WRITE = 1;
  private static final int ALLOC = 2;
  private static final int EXECUTE = 4;
  private static final Pattern DEBUG_INFO =
      Pattern.compile("\\.z?debug_.*|\\.gdb_index|\\.gnu_debug(alt)?link");

  /** Whether its bytes include an address. */
  public boolean contains(long other) {
    return other >= address && other < end();
  }

  /** The address after its last byte. */
  public long end() {
    return address + size;
  }

  /** Whether it takes up memory when the program runs. */
  public boolean isLoaded() {
    return (flags & ALLOC) != 0;
  }

  /** Whether it holds instructions. */
  public boolean isCode() {
    return isLoaded() && type != NOBITS && (flags & EXECUTE) != 0;
  }

  /** Whether it holds the program's own initialized data, as opposed to tables for the loader. */
  public boolean isData() {
    return isLoaded()
        && !isCode()
        && (type == PROGBITS || name.endsWith("_array"))
        && !name.startsWith(".eh_frame")
        && !name.equals(".gcc_except_table");
  }

  /** Whether it is data that neither the loader nor the program can change. */
  public boolean isConstant() {
    return isData() && (flags & WRITE) == 0;
  }

  /** Whether it is data that only the loader changes, which stores addresses in it. */
  public boolean isRelocatedConstant() {
    return isData() && name.startsWith(".data.rel.ro");
  }

  /** Whether it holds the stubs through which calls to libraries go. */
  public boolean isStubs() {
    return name.startsWith(".plt") || name.equals(".iplt");
  }

  /** Whether it is debug info, or says where that is. */
  public boolean isDebugInfo() {
    return !isLoaded() && DEBUG_INFO.matcher(name).matches();
  }

  /** How many bytes of the file it takes. */
  public long fileSize() {
    return type == NOBITS ? 0 : size;
  }

  /** A section of instructions that has no place in a file yet. */
  public static Section code(String name, long address, long size) {
    return new Section(name, PROGBITS, ALLOC | EXECUTE, address, 0, size, 0, 0, 1, 0);
  }

  /** A section of read-only data that has no place in a file yet. */
  public static Section constants(String name, long address, long size) {
    return new Section(name, PROGBITS, ALLOC, address, 0, size, 0, 0, 1, 0);
  }

  Section placed(long newOffset) {
    return new Section(
        name, type, flags, address, newOffset, size, link, info, alignment, entrySize);
  }

  Section resized(long newSize) {
    return new Section(
        name, type, flags, address, offset, newSize, link, info, alignment, entrySize);
  }

  static Section read(String name, ByteBuffer header) {
    return new Section(
        name,
        header.getInt(4),
        header.getLong(8),
        header.getLong(ADDRESS_AT),
        header.getLong(OFFSET_AT),
        header.getLong(SIZE_AT),
        header.getInt(40),
        header.getInt(44),
        header.getLong(ALIGNMENT_AT),
        header.getLong(56));
  }
}
