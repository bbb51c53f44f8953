package org.wellworn.experiment;

import java.util.Optional;
import org.wellworn.layout.Layout;

/**
 * An executable, which need not exist until something is to be measured on it.
 *
 * @param key a digest of the original and the layout, so equal layouts are one build
 * @param layout none for the original
 */
record Build(String key, Optional<Layout> layout) {
  private static final int NAME_LENGTH = 10;

  /** What a result calls it. */
  String name() {
    return layout.isEmpty() ? Result.ORIGINAL : key.substring(0, NAME_LENGTH);
  }
}
