package org.wellworn.support;

import java.nio.file.Files;
import java.nio.file.Path;

/** Where the parts of this copy of Wellworn lie. {@code bin/wellworn} names their folder. */
public final class Installation {
  private Installation() {}

  /**
   * A file in {@code libexec}: {@code wellworn-native}, {@code hook}, {@code launcher} or {@code
   * runtime.o}.
   */
  public static Path part(String name) {
    Path part = folder("wellworn.dist").resolve("libexec").resolve(name);
    if (!Files.exists(part)) {
      throw new Problem(
          part + " is missing", "Build Wellworn again with 'mvn package', or reinstall it.");
    }
    return part;
  }

  /** The native tool. */
  public static Path nativeTool() {
    return part("wellworn-native");
  }

  /** The folder that holds {@code bin} and {@code bench}. */
  public static Path root() {
    return folder("wellworn.root");
  }

  private static Path folder(String property) {
    String folder = System.getProperty(property);
    if (folder == null) {
      throw new Problem("Wellworn cannot find its own files", "Start it through bin/wellworn.");
    }
    return Path.of(folder).toAbsolutePath();
  }
}
