package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.support.Disk;

/** A folder that is deleted after use, or by the next user if its own was killed. */
public record Scratch(Path path) implements AutoCloseable {
  static Scratch in(Path work) throws IOException {
    for (Path old : Disk.list(Disk.folder(work))) {
      String owner = String.valueOf(old.getFileName()).replaceFirst("-.*", "");
      if (!owner.matches("\\d{1,9}") || ProcessHandle.of(Long.parseLong(owner)).isEmpty()) {
        Disk.delete(old);
      }
    }
    return new Scratch(Files.createTempDirectory(work, ProcessHandle.current().pid() + "-"));
  }

  /** A path inside. */
  public Path resolve(String name) {
    return path.resolve(name);
  }

  @Override
  public void close() throws IOException {
    Disk.delete(path);
  }
}
