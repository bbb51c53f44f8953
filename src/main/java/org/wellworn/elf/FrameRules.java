package org.wellworn.elf;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.LongArrayList;

/** Follows call frame instructions (DWARF 5, section 6.4.2) as far as they locate the frame. */
final class FrameRules {
  private static final int STACK_POINTER = 7;
  private static final int RETURN_ADDRESS = 16;

  /** The offsets at which the code gets a frame and loses it, in turn. */
  final IntArrayList changes = new IntArrayList();

  private final LongArrayList remembered = new LongArrayList();
  private boolean isOrdinary = true;
  private long offset;
  private long register = STACK_POINTER;
  private long distance = Long.BYTES;

  boolean isOrdinary() {
    return isOrdinary;
  }

  /** Applies the instructions up to the input's limit, or to the first unusual one. */
  void follow(DwarfInput in) {
    while (isOrdinary && in.bytes.hasRemaining()) {
      int code = in.unsignedByte();
      switch (code >> 6) {
        case 0 -> extended(code, in);
        case 1 -> offset += code & 0x3f; // advance_loc
        case 2 -> in.unsigned(); // offset
        default -> {} // restore
      }
      boolean hasFrame = register != STACK_POINTER || distance != Long.BYTES;
      if (hasFrame != (changes.size() % 2 == 1)) {
        changes.add((int) offset);
      }
    }
  }

  private void extended(int code, DwarfInput in) {
    switch (code) {
      case 0x00 -> {} // nop
      case 0x02 -> offset += in.unsignedByte(); // advance_loc1, 2 and 4
      case 0x03 -> offset += in.bytes.getChar();
      case 0x04 -> offset += in.bytes.getInt();
      case 0x05, 0x11 -> { // offset_extended and its signed form
        in.unsigned();
        in.unsigned();
      }
      case 0x06, 0x08, 0x2e -> in.unsigned(); // restore_extended, same_value, GNU_args_size
      case 0x07 -> isOrdinary = in.unsigned() != RETURN_ADDRESS; // undefined
      case 0x0a -> { // remember_state
        remembered.push(register);
        remembered.push(distance);
      }
      case 0x0b -> restoreState();
      case 0x0c -> { // def_cfa
        register = in.unsigned();
        distance = in.unsigned();
      }
      case 0x0d -> register = in.unsigned(); // def_cfa_register
      case 0x0e -> distance = in.unsigned(); // def_cfa_offset
      default -> isOrdinary = false;
    }
  }

  private void restoreState() {
    isOrdinary = !remembered.isEmpty();
    if (isOrdinary) {
      distance = remembered.popLong();
      register = remembered.popLong();
    }
  }
}
