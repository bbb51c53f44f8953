package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.BoltDraft;
import org.wellworn.bolt.Rewriter;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.Draft;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.serve.Routes;

/** Lays an original out and rewrites it, once for each distinct layout, in BOLT's work folder. */
public final class CandidateBuilder {
  private final Rewriter rewriter;
  private final OriginalCode code;
  private final AdaptiveHistory history;

  /** The draft of the latest fitted layout, which is usually the next to be built. */
  private @Nullable BoltDraft drafted;

  CandidateBuilder(Rewriter rewriter, OriginalCode code, AdaptiveHistory history) {
    this.rewriter = rewriter;
    this.code = code;
    this.history = history;
  }

  Rewriter rewriter() {
    return rewriter;
  }

  OriginalCode code() {
    return code;
  }

  AdaptiveHistory history() {
    return history;
  }

  /**
   * What may become a release.
   *
   * @param layout that of the general executable
   * @param executables the general one, then one for each variant of the routes
   */
  public record Candidate(Layout layout, List<Path> executables, Routes routes) {
    Path general() {
      return executables.get(0);
    }
  }

  /** The adaptive layout for a mix of workloads; with no shares given, for the expected mix. */
  Layout layOut(Map<Integer, Double> shares, Recipe recipe) throws IOException {
    return AdaptiveLayout.of(history, shares, recipe, code.map(), this::draft);
  }

  private Draft draft(Layout layout) throws IOException {
    drafted = null;
    drafted = rewriter.draft(layout);
    return drafted.draft();
  }

  Path build(Layout layout) throws IOException {
    Path file = rewriter.work().resolve(layout.key());
    BoltDraft latest = drafted;
    drafted = null;
    if (Files.exists(file)) {
      return file;
    } else if (latest != null && latest.serves(layout)) {
      latest.rewrite(layout, file);
    } else {
      rewriter.rewrite(layout, file);
    }
    return file;
  }

  /** The candidate that has this one layout. */
  Candidate candidate(Layout layout) throws IOException {
    return new Candidate(layout, List.of(build(layout)), Routes.NONE);
  }
}
