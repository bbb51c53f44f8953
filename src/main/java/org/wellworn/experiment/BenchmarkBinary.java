package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Counters;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.RewriteKey;
import org.wellworn.bolt.Rewriter;
import org.wellworn.layout.Layout;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.support.Installation;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/**
 * One executable or library that an experiment lays out. Its copies come from the cache, so each
 * may be gone once another has been made.
 */
final class BenchmarkBinary {
  final Path path;
  final String digest;
  private final ExperimentCache cache;
  private final Rewriter rewriter;
  private @Nullable OriginalCode code;
  private @Nullable Counters counters;

  /** Refuses a file that cannot be counted and rewritten. */
  BenchmarkBinary(Path path, ExperimentCache cache, Bolt bolt, Progress progress)
      throws IOException {
    InputCheck.requireCountable(InputCheck.inspect(path));
    this.path = path;
    this.digest = Sha256.of(path);
    this.cache = cache;
    this.rewriter =
        new Rewriter(bolt, path, cache.emptied("bolt-" + digest), cache.log(), progress);
  }

  String name() {
    return String.valueOf(path.getFileName());
  }

  Path instrumented() throws IOException {
    Path live = cache.live();
    String key =
        ExperimentCache.key(
            digest, rewriter.bolt().version(), Sha256.of(Installation.part("runtime.o")), live);
    return cache.file("twin", key, draft -> rewriter.instrument(live, draft));
  }

  Counters counters() throws IOException {
    if (counters == null) {
      counters = Counters.of(instrumented());
    }
    return counters;
  }

  /** A digest of the copy with this layout. */
  String key(Layout layout) {
    return ExperimentCache.key(digest, RewriteKey.of(rewriter.bolt(), layout));
  }

  Path rewritten(Layout layout) throws IOException {
    return cache.file("build", key(layout), draft -> rewriter.rewrite(layout, draft));
  }

  OriginalCode code() throws IOException {
    if (code == null) {
      code = new OriginalCode(rewriter.withSymbols());
    }
    return code;
  }
}
