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
  static final int READABLE = 4;

  /** A read-only segment that describes a part of a loaded one. */
  static Segment describing(int type, long offset, long address, long size) {
    return new Segment(type, READABLE, offset, address, size, size, type == HEADERS ? 8 : 4);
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

  ByteBuffer header() {
    ByteBuffer header = Elf.buffer(HEADER_SIZE).putInt(type).putInt(flags).putLong(offset);
    header.putLong(address).putLong(address).putLong(fileSize).putLong(memorySize);
    return header.putLong(alignment).flip();
  }
}
