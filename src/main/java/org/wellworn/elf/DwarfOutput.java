package org.wellworn.elf;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;

/** Writes what {@link DwarfInput} reads. */
public final class DwarfOutput {
  private byte[] out = new byte[32];
  private int size;

  /** How many bytes it holds. */
  public int size() {
    return size;
  }

  /** Makes room for some more bytes, and returns their position. */
  private int grow(int count) {
    size = Math.addExact(size, count);
    if (size > out.length) {
      out = Arrays.copyOf(out, Math.addExact(size, size / 2));
    }
    return size - count;
  }

  /** Adds the low byte of a number. */
  @CanIgnoreReturnValue
  public DwarfOutput put(long value) {
    return fixed(value, 1);
  }

  /** Adds the remaining bytes of a buffer, which is left as it was. */
  @CanIgnoreReturnValue
  public DwarfOutput put(ByteBuffer bytes) {
    int start = grow(bytes.remaining());
    bytes.duplicate().get(out, start, bytes.remaining());
    return this;
  }

  /** Adds a number of up to eight bytes. */
  @CanIgnoreReturnValue
  public DwarfOutput fixed(long value, int count) {
    set(grow(count), value, count);
    return this;
  }

  /** Overwrites a number of up to eight bytes. */
  public void set(long position, long value, int count) {
    Objects.checkFromIndexSize(position, count, size);
    for (int i = 0; i < count; i++) {
      out[(int) position + i] = (byte) (value >>> (i * Byte.SIZE));
    }
  }

  /** Adds an unsigned LEB128 number. */
  @CanIgnoreReturnValue
  public DwarfOutput unsigned(long value) {
    long rest = value;
    for (; rest >>> 7 != 0; rest >>>= 7) {
      put(rest | 0x80);
    }
    return put(rest);
  }

  /** Adds a signed LEB128 number. */
  @CanIgnoreReturnValue
  public DwarfOutput signed(long value) {
    long rest = value;
    for (; rest < -0x40 || rest >= 0x40; rest >>= 7) {
      put(rest | 0x80);
    }
    return put(rest & 0x7f);
  }

  /** The bytes so far, which are not copied. */
  public ByteBuffer bytes() {
    return ByteBuffer.wrap(out, 0, size).slice().order(ByteOrder.LITTLE_ENDIAN);
  }
}
