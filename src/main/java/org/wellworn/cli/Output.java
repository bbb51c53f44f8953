package org.wellworn.cli;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** Where a command's data goes: standard output, or a file that appears only once it is whole. */
final class Output {
  private Output() {}

  interface Body {
    void write(OutputStream out) throws IOException;
  }

  static boolean isStandard(Path file) {
    return file.toString().equals("-") || file.toString().equals("/dev/stdout");
  }

  /** Writes to a file, or for {@code -} to standard output. */
  static void write(Path file, Body body) throws IOException {
    if (isStandard(file)) {
      OutputStream out = new BufferedOutputStream(System.out);
      body.write(out);
      out.flush();
    } else if (Files.isDirectory(file)) {
      throw new Problem(file + " is a folder", "Give -o the name of a file.");
    } else if (Files.exists(file) && !Files.isRegularFile(file)) {
      // A device or a pipe must not be replaced.
      fill(file, body);
    } else {
      replace(Files.exists(file) ? file.toRealPath() : file, body);
    }
  }

  private static void replace(Path file, Body body) throws IOException {
    Path folder = Disk.parent(file);
    if (!Files.isDirectory(folder)) {
      throw new Problem(
          "the folder " + folder + " does not exist", "Make it, or give -o another path.");
    } else if (!Files.isWritable(folder)) {
      throw new Problem("the folder " + folder + " cannot be written", "Give -o another path.");
    }
    // Unlike the store's drafts, this one takes its mode from the umask.
    Path draft = Files.createFile(folder.resolve("." + UUID.randomUUID() + Disk.DRAFT));
    try {
      if (Files.exists(file)) {
        Disk.setMode(draft, Disk.mode(file) | Disk.PRIVATE);
      }
      fill(draft, body);
      Disk.move(draft, file);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  private static void fill(Path file, Body body) throws IOException {
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
      body.write(out);
    }
  }
}
