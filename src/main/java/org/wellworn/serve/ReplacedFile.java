package org.wellworn.serve;

import java.nio.file.Path;
import org.wellworn.support.Problem;

/**
 * An upgrade reached an installed path while we were about to change it, and so has the last word.
 */
public final class ReplacedFile extends Problem {
  private static final long serialVersionUID = 1L;

  ReplacedFile(Path path) {
    super(
        path + " was replaced just now, and is left as it is",
        "Run 'wellworn update' with the new binary.");
  }
}
