package org.wellworn.elf;

import java.nio.ByteBuffer;

/**
 * Writes the unwind entry of code that never touches the stack, after a common entry of its own.
 */
public final class FramelessEntry {
  /** Where the entry starts within the bytes. */
  public static final int OFFSET = 24;

  /** The size of the bytes. */
  public static final int SIZE = 48;

  /** It has relative addresses, and says that the return address is on top of the stack. */
  private static final byte[] COMMON = {
    20, 0, 0, 0, 0, 0, 0, 0, 1, 'z', 'R', 0, 1, 0x78, 16, 1, 0x1b, 0x0c, 7, 8, (byte) 0x90, 1, 0, 0
  };

  private FramelessEntry() {}

  /** The bytes for a range of code, to be loaded at an address. */
  public static ByteBuffer bytes(long address, long code, int size) {
    ByteBuffer bytes = Elf.buffer(SIZE).put(COMMON).putInt(SIZE - OFFSET - Integer.BYTES);
    bytes.putInt(bytes.position());
    return bytes.putInt((int) (code - address - bytes.position())).putInt(size).clear();
  }
}
