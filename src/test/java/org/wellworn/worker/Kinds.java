package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/**
 * The test program kinds.c, which always gains from a layout. It is slow to compile, so that is
 * done once.
 */
final class Kinds {
  private static byte[] binary;

  private Kinds() {}

  static synchronized Path copyTo(Lab lab, String name) throws IOException {
    if (binary == null) {
      binary = Files.readAllBytes(lab.compileAs(name, "kinds.c", "-O1"));
    }
    Disk.write(lab.file(name), 0755, binary);
    return lab.file(name);
  }
}
