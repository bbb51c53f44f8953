package org.wellworn.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;

/** What the native parts start and how they record it, in the form that plan.h describes. */
public final class Plan {
  private final StringBuilder entries = new StringBuilder();

  /** A plan that so far names a build and a release. */
  static Plan of(Program program) {
    return new Plan().put("build", program.build()).put("release", program.release());
  }

  /** Adds an entry. */
  public Plan put(String key, Object value) {
    entries
        .append(key)
        .append('=')
        .append(value instanceof Boolean flag ? (flag ? 1 : 0) : value)
        .append('\0');
    return this;
  }

  /**
   * Adds an executable with its size, by which a damaged one is noticed; nothing if it is missing.
   */
  public Plan putExecutable(String key, Path file) throws IOException {
    return Files.isRegularFile(file) ? put(key, Files.size(file) + ":" + file) : this;
  }

  /** Whether a file holds these entries, in a row. */
  public static boolean holds(Path file, Plan part) throws IOException {
    return Files.isRegularFile(file)
        && new String(Files.readAllBytes(file), UTF_8).contains(part.entries);
  }

  byte[] bytes() {
    return entries.toString().getBytes(UTF_8);
  }

  /** Replaces a file atomically, unless it holds this plan already. */
  public void write(Path file, int mode) throws IOException {
    Disk.write(file, mode, (entries + "end=\0").getBytes(UTF_8));
  }
}
