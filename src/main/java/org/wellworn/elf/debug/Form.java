package org.wellworn.elf.debug;

import org.wellworn.elf.DwarfInput;

/** The ways in which an attribute's value is stored, as in section 7.5.6 of DWARF 5. */
final class Form {
  static final int ADDR = 0x01;
  static final int DATA4 = 0x06;
  static final int DATA8 = 0x07;
  static final int SEC_OFFSET = 0x17;
  static final int IMPLICIT_CONST = 0x21;
  static final int LOCLISTX = 0x22;
  static final int RNGLISTX = 0x23;

  private Form() {}

  /** Whether the value is the number of an entry in {@code .debug_addr}. */
  static boolean isAddressIndex(int form) {
    return form == 0x1b || (form >= 0x29 && form <= 0x2c) || form == 0x1f01;
  }

  static boolean isAddress(int form) {
    return form == ADDR || isAddressIndex(form);
  }

  /** The size of a value, or -1 if it varies. */
  static int size(int form, Unit unit) {
    return switch (form) {
      case 0x19, IMPLICIT_CONST -> 0;
      case 0x0b, 0x0c, 0x11, 0x25, 0x29 -> 1;
      case 0x05, 0x12, 0x26, 0x2a -> 2;
      case 0x27, 0x2b -> 3;
      case DATA4, 0x13, 0x1c, 0x28, 0x2c -> 4;
      case ADDR, DATA8, 0x14, 0x20, 0x24 -> 8;
      case 0x10 -> unit.version() == 2 ? Long.BYTES : unit.offsetSize();
      case 0x0e, SEC_OFFSET, 0x1d, 0x1f, 0x1f20, 0x1f21 -> unit.offsetSize();
      default -> -1;
    };
  }

  /** Reads a number. Strings and blocks are passed over, and give 0. */
  static long read(int form, DwarfInput in, Unit unit) {
    int size = size(form, unit);
    if (size >= 0) {
      return in.fixed(size);
    }
    switch (form) {
      case 0x0d, 0x0f, 0x15, 0x1a, 0x1b, LOCLISTX, RNGLISTX, 0x1f01, 0x1f02 -> {
        return in.unsigned();
      }
      case 0x03 -> in.skip(in.fixed(Short.BYTES));
      case 0x04 -> in.skip(in.fixed(Integer.BYTES));
      case 0x0a -> in.skip(in.unsignedByte());
      case 0x09, 0x18 -> in.skip(in.unsigned());
      case 0x1e -> in.skip(16);
      case 0x08 -> skipString(in);
      default -> throw new IllegalArgumentException("it uses the form 0x%x".formatted(form));
    }
    return 0;
  }

  private static void skipString(DwarfInput in) {
    for (int next = -1; next != 0; ) {
      next = in.unsignedByte();
    }
  }
}
