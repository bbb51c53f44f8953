package org.wellworn.elf.debug;

import java.nio.ByteBuffer;
import org.wellworn.elf.DwarfInput;

/**
 * The header of a unit of {@code .debug_info}.
 *
 * @param abbreviationsAt where the header holds {@code abbreviations}
 * @param entries where its first entry is
 */
record Unit(
    long offset,
    Extent extent,
    int version,
    int type,
    long abbreviationsAt,
    long abbreviations,
    long entries) {
  private static final int COMPILE = 1;
  private static final int PARTIAL = 3;
  private static final int SKELETON = 4;

  static Unit read(ByteBuffer info, long offset) {
    DwarfInput in = DwarfInput.at(info, offset);
    Extent extent = Extent.read(in);
    int version = (int) in.fixed(Short.BYTES);
    int type = version >= 5 ? in.unsignedByte() : COMPILE;
    int addressSize = version >= 5 ? in.unsignedByte() : 0;
    long abbreviationsAt = in.position();
    long abbreviations = in.fixed(extent.offsetSize());
    addressSize = version >= 5 ? addressSize : in.unsignedByte();
    if (version < 2 || version > 5 || addressSize != Long.BYTES) {
      throw new IllegalArgumentException("a unit has an unknown version or address size");
    }
    in.skip(type == SKELETON ? Long.BYTES : 0);
    return new Unit(offset, extent, version, type, abbreviationsAt, abbreviations, in.position());
  }

  int offsetSize() {
    return extent.offsetSize();
  }

  /** Whether it can describe code, as opposed to a type alone. */
  boolean mayHaveCode() {
    return type == COMPILE || type == PARTIAL || type == SKELETON;
  }

  /** The form of an offset into another section. */
  int offsetForm() {
    if (version >= 4) {
      return Form.SEC_OFFSET;
    }
    return offsetSize() == Long.BYTES ? Form.DATA8 : Form.DATA4;
  }
}
