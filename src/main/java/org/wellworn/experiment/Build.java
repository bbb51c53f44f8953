package org.wellworn.experiment;

import java.nio.file.Path;
import java.util.Map;
import org.wellworn.layout.Layout;

/**
 * A version of the program, whose files need not exist until something is to be measured on it.
 *
 * @param key a digest of the original and the layouts, so equal layouts are one build
 * @param layouts by the path of each file that is rewritten; none for the original
 */
record Build(String key, Map<Path, Layout> layouts) {
  private static final int NAME_LENGTH = 10;

  boolean isOriginal() {
    return layouts.isEmpty();
  }

  /** What a result calls it. */
  String name() {
    return isOriginal() ? Result.ORIGINAL : key.substring(0, NAME_LENGTH);
  }
}
