package org.wellworn.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.Elf;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.ThisProcess;

/** The native launcher, stamped for one program and followed by the bytes of its original. */
final class Launcher {
  private static final int PATH_SIZE = 4096;

  /** Room for the sidecar names that the launcher derives from a path. */
  private static final int PATH_MARGIN = 600;

  private Launcher() {}

  /** Writes a launcher that stands at {@code path} and trusts the files of this user. */
  static void write(Path draft, Path path, Path storedOriginal) throws IOException {
    try (OutputStream out = Files.newOutputStream(draft)) {
      out.write(stamped(ThisProcess.user(), path, storedOriginal));
      Files.copy(storedOriginal, out);
    }
  }

  /** Whether the launcher at a path is the one that {@link #write} would make now. */
  static boolean isCurrent(Path path, Path storedOriginal) throws IOException {
    byte[] expected = stamped(ThisProcess.user(), path, storedOriginal);
    try (InputStream in = Files.newInputStream(path)) {
      return Arrays.equals(in.readNBytes(expected.length), expected);
    }
  }

  private static byte[] stamped(int owner, Path path, Path storedOriginal) throws IOException {
    Path template = Installation.part("launcher");
    byte[] bytes = Files.readAllBytes(template);
    int at = (int) Elf.open(template).section(InputCheck.LAUNCHER_SECTION).orElseThrow().offset();
    ByteBuffer stamp = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    stamp.putInt(at, owner);
    stamp.put(at + Integer.BYTES, field(path));
    stamp.put(at + Integer.BYTES + PATH_SIZE, field(storedOriginal));
    stamp
        .position(at + Integer.BYTES + 2 * PATH_SIZE)
        .putInt(bytes.length)
        .putInt((int) Files.size(storedOriginal));
    return bytes;
  }

  private static byte[] field(Path path) {
    byte[] text = path.toString().getBytes(UTF_8);
    if (text.length > PATH_SIZE - PATH_MARGIN) {
      throw new Problem(path + " is too long a path for the launcher", "Move it to a shorter one.");
    }
    return text;
  }

  /** Whether a file is a launcher, of any version, that was stamped for this path. */
  static boolean standsAt(Path path) throws IOException {
    if (!Files.isRegularFile(path)) {
      return false;
    }
    try {
      ByteBuffer stamp = Elf.open(path).contents(InputCheck.LAUNCHER_SECTION);
      return stamp.hasRemaining() && Elf.string(stamp, Integer.BYTES).equals(path.toString());
    } catch (Problem notElf) {
      return false;
    }
  }
}
