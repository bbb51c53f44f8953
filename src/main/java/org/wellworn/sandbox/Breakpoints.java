package org.wellworn.sandbox;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;
import java.util.stream.LongStream;
import org.wellworn.support.Disk;

/** Sets breakpoints in a copy of a file, and reads and writes the lists of breakpoints.h. */
final class Breakpoints {
  private static final byte INT3 = (byte) 0xcc;

  private Breakpoints() {}

  /** Writes the copy, and the list in the replay's folder. */
  static void set(Path file, long[] offsets, Path copy, Path out) throws IOException {
    Disk.fill(file, copy);
    Disk.setMode(copy, Disk.PRIVATE_EXECUTABLE);
    ByteBuffer list =
        ByteBuffer.allocate(offsets.length * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    try (RandomAccessFile code = new RandomAccessFile(copy.toFile(), "rw")) {
      for (long offset : LongStream.of(offsets).sorted().distinct().toArray()) {
        code.seek(Objects.checkIndex(offset, code.length()));
        byte real = code.readByte();
        // An int3 of the program's own must reach the program.
        if (real != INT3) {
          list.putLong(offset << 8 | Byte.toUnsignedLong(real));
          code.seek(offset);
          code.write(INT3);
        }
      }
    }
    Files.write(out.resolve("breakpoints"), Arrays.copyOf(list.array(), list.position()));
  }

  /** The offsets that were hit; none if the replay failed. */
  static Set<Long> hits(Path out) throws IOException {
    Set<Long> offsets = new LinkedHashSet<>();
    if (Files.exists(out.resolve("hits"))) {
      ByteBuffer list =
          ByteBuffer.wrap(Files.readAllBytes(out.resolve("hits"))).order(ByteOrder.LITTLE_ENDIAN);
      while (list.remaining() >= Long.BYTES) {
        offsets.add(list.getLong() >>> 8);
      }
    }
    return Collections.unmodifiableSet(offsets);
  }
}
