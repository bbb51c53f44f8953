package org.wellworn.elf;

import java.nio.ByteBuffer;

/** A program header: a range of the file that the loader maps or reads. */
record Segment(
    int type,
    int flags,
    long offset,
    long address,
    long fileSize,
    long memorySize,
    long alignment) {
  static final int HEADER_SIZE = 56;
  static final int LOAD = 1;
  static final int INTERPRETER = 3;
  static final int NOTE = 4;
  static final int HEADERS = 6;
  static final int UNWIND_INDEX = 0x6474e550;
  static final int STACK = 0x6474e551;
  static final int READABLE = 4;
  private static final int PAGE = 4096;

  /**
   * A read-only segment that describes a part of a loaded one. llvm-strip 14 places the table of
   * program headers by its own alignment, and not by that of the segment that loads it.
   */
  static Segment describing(int type, long offset, long address, long size) {
    return new Segment(type, READABLE, offset, address, size, size, type == HEADERS ? PAGE : 4);
  }

  /** A loaded segment that can only be read. */
  static Segment readOnly(long offset, long address, long size) {
    return new Segment(LOAD, READABLE, offset, address, size, size, PAGE);
  }

  /** A loaded segment of code. */
  static Segment executable(long offset, long address, long size) {
    return new Segment(LOAD, READABLE | 1, offset, address, size, size, PAGE);
  }

  /** What is left after some bytes at its start. */
  Segment without(long start) {
    return new Segment(
        type,
        flags,
        offset + start,
        address + start,
        fileSize - start,
        memorySize - start,
        alignment);
  }

  boolean isLoaded() {
    return type == LOAD;
  }

  boolean isExecutable() {
    return isLoaded() && (flags & 1) != 0;
  }

  Segment movedInFile(long distance) {
    return new Segment(type, flags, offset + distance, address, fileSize, memorySize, alignment);
  }

  Segment resized(long size) {
    return new Segment(type, flags, offset, address, size, size, alignment);
  }

  /**
   * Its bytes. Linux ignores the physical address. Where none is given, GNU strip goes by the
   * virtual one, and can then move a table of program headers that does not follow the ELF header.
   */
  ByteBuffer header() {
    ByteBuffer header = Elf.buffer(HEADER_SIZE).putInt(type).putInt(flags).putLong(offset);
    header.putLong(address).putLong(0).putLong(fileSize).putLong(memorySize);
    return header.putLong(alignment).flip();
  }
}
