package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.List;
import org.wellworn.layout.Layout;
import org.wellworn.support.Sha256;

/** Tells, without running BOLT, whether two rewrites of one original give the same code. */
public final class RewriteKey {
  private RewriteKey() {}

  /** A digest of all that BOLT is given beside the original. */
  public static String of(Bolt bolt, Layout layout) {
    List<String> flags = RewriteFlags.of(layout, Path.of("order"));
    return Sha256.of(
        (PreparedCopy.VERSION + " " + bolt.version() + " " + flags + " " + layout.key())
            .getBytes(UTF_8));
  }
}
