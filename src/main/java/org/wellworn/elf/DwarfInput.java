package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Reads the numbers and pointers of unwind tables, exception tables and debug info. */
public final class DwarfInput {
  /** The encoding of a pointer that is absent. */
  static final int OMITTED = 0xff;

  private static final int RELATIVE = 0x10;

  final ByteBuffer bytes;
  private final long address;

  /** Reads from the position of a buffer whose first byte is loaded at an address. */
  public DwarfInput(ByteBuffer bytes, long address) {
    this.bytes = bytes;
    this.address = address;
  }

  /** Reads a section that is not loaded, from an offset on. */
  public static DwarfInput at(ByteBuffer section, long offset) {
    return new DwarfInput(
        section.duplicate().order(ByteOrder.LITTLE_ENDIAN).position(Math.toIntExact(offset)), 0);
  }

  /** Where the next byte is. */
  public int position() {
    return bytes.position();
  }

  /** The next byte. */
  public int unsignedByte() {
    return bytes.get() & 0xff;
  }

  /** An unsigned number of up to eight bytes. */
  public long fixed(int size) {
    long value = 0;
    for (int i = 0; i < size; i++) {
      value |= (long) unsignedByte() << (i * Byte.SIZE);
    }
    return value;
  }

  /** The next bytes, which are not copied. */
  public ByteBuffer take(long count) {
    int start = bytes.position();
    skip(count);
    return bytes.slice(start, (int) count);
  }

  /** Passes over some bytes. */
  public void skip(long count) {
    if (count < 0) {
      throw new IllegalArgumentException("a negative length");
    }
    bytes.position(Math.toIntExact(bytes.position() + count));
  }

  /** An unsigned LEB128 number, of which the low 64 bits are kept. */
  public long unsigned() {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = bytes.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  /** A signed LEB128 number. */
  public long signed() {
    int start = bytes.position();
    long value = unsigned();
    int unused = Math.max(0, Long.SIZE - 7 * (bytes.position() - start));
    return value << unused >> unused;
  }

  /** A number in the format that the low half of a DW_EH_PE encoding gives. */
  long number(int encoding) {
    return switch (encoding & 0xf) {
      case 0, 4, 12 -> bytes.getLong();
      case 1 -> unsigned();
      case 2 -> bytes.getChar();
      case 3 -> Integer.toUnsignedLong(bytes.getInt());
      case 9 -> signed();
      case 10 -> bytes.getShort();
      case 11 -> bytes.getInt();
      default -> throw new IllegalArgumentException("unknown number format " + encoding);
    };
  }

  /** An address in a DW_EH_PE encoding. Zero stands for none in all of them. */
  long pointer(int encoding) {
    long here = address + bytes.position();
    long value = number(encoding);
    if ((encoding & 0x70) > RELATIVE) {
      throw new IllegalArgumentException("unknown pointer encoding " + encoding);
    }
    return value != 0 && (encoding & RELATIVE) != 0 ? here + value : value;
  }
}
