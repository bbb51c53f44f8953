package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.wellworn.bolt.Rewriter;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.serve.Routes;

/** Lays an original out and rewrites it, once for each distinct layout, in BOLT's work folder. */
public record CandidateBuilder(Rewriter rewriter, OriginalCode code, AdaptiveHistory history) {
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

  private CodeMap draft(Layout layout) throws IOException {
    Path file = rewriter.work().resolve("draft-" + layout.key());
    if (!Files.exists(file)) {
      rewriter.draft(layout, file);
    }
    return code.mapIn(file);
  }

  Path build(Layout layout) throws IOException {
    Path file = rewriter.work().resolve(layout.key());
    if (!Files.exists(file)) {
      rewriter.rewrite(layout, file);
    }
    return file;
  }

  /** The candidate that has this one layout. */
  Candidate candidate(Layout layout) throws IOException {
    return new Candidate(layout, List.of(build(layout)), Routes.NONE);
  }
}
