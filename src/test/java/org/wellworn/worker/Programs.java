package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/**
 * Test programs that are built on kinds.c, which always gains from a layout. Each is compiled once.
 */
final class Programs {
  private static final Map<String, byte[]> BUILT = new HashMap<>();

  private Programs() {}

  static synchronized Path copyTo(Lab lab, String source, String name) throws IOException {
    if (!BUILT.containsKey(source)) {
      BUILT.put(source, Files.readAllBytes(lab.compileAs(name, source, "-O1", "-pthread")));
    }
    Disk.write(lab.file(name), 0755, BUILT.get(source));
    return lab.file(name);
  }
}
