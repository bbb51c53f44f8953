package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.IOException;
import java.util.Arrays;
import org.wellworn.support.Problem;

/** Checks on a stored history as it is read. */
final class Stored {
  private static final int FIRST_READ_BYTES = 4 << 20;

  private Stored() {}

  /** Grows with what arrives, so that a damaged length cannot exhaust memory. */
  static byte[] bytes(DataInput in, int length) throws IOException {
    require(length >= 0);
    byte[] bytes = new byte[0];
    while (bytes.length < length) {
      int read = bytes.length;
      bytes = Arrays.copyOf(bytes, (int) Math.min(length, 4L * read + FIRST_READ_BYTES));
      in.readFully(bytes, read, bytes.length - read);
    }
    return bytes;
  }

  static void require(boolean sound) {
    if (!sound) {
      throw damaged();
    }
  }

  static Problem damaged() {
    return new Problem(
        "the stored adaptive history is damaged",
        "Restore the store from a backup, or remove the program and add it again.");
  }
}
