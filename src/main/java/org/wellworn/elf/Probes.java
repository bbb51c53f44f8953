package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.function.LongUnaryOperator;

/** The notes that tell tracers where a file's static probes are. */
public final class Probes {
  /** Their section. */
  public static final String SECTION = ".note.stapsdt";

  /** The sizes of a note's name and of its description, and its type. */
  private static final int HEADER_SIZE = 3 * Integer.BYTES;

  private Probes() {}

  /** A file's notes with other addresses for the probes. A description starts with that address. */
  public static ByteBuffer moved(Elf elf, LongUnaryOperator addresses) {
    ByteBuffer notes = elf.copyOf(SECTION);
    for (long at = 0; at + HEADER_SIZE <= notes.limit(); ) {
      long description = at + HEADER_SIZE + padded(notes.getInt((int) at));
      at = description + padded(notes.getInt((int) at + Integer.BYTES));
      if (description + Long.BYTES <= Math.min(at, notes.limit())) {
        notes.putLong((int) description, addresses.applyAsLong(notes.getLong((int) description)));
      }
    }
    return notes;
  }

  private static long padded(int size) {
    return (Integer.toUnsignedLong(size) + 3) & -4;
  }
}
