package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.bolt.Rewriter;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.FetchSimulation;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.profile.Profile;

/** Turns one state of a program's history into executables, in a scratch folder. */
final class Foundry {
  private final Rewriter rewriter;
  private final Scratch scratch;
  private final Elf original;
  private final Functions functions;
  private final CodeMap originalCode;
  private final AdaptiveHistory history;
  private final Map<String, Path> built = new HashMap<>();

  /**
   * What may become a release.
   *
   * @param layout that of the general executable
   * @param executables the general one, then one for each variant of the routes
   */
  record Candidate(Layout layout, List<Path> executables, Routes routes) {
    Path general() {
      return executables.get(0);
    }
  }

  Foundry(Target target, Scratch scratch) throws IOException {
    this.scratch = scratch;
    rewriter = target.rewriter(scratch, "rewrite");
    original = Elf.open(rewriter.original());
    functions = Functions.of(original);
    originalCode = CodeMaps.of(original, functions, original);
    history = target.store().read(tables -> tables.states(target.name()).adaptive());
  }

  AdaptiveHistory history() {
    return history;
  }

  /** The adaptive layout for a mix of kinds; with no shares given, for the expected mix. */
  Layout layOut(Map<Integer, Double> shares, Recipe recipe) throws IOException {
    return AdaptiveLayout.of(history, shares, recipe, originalCode, draft -> codeOf(build(draft)));
  }

  /** The walk by which any executable's cost on these counts is estimated. */
  FetchSimulation walk(Profile counts) {
    return FetchSimulation.of(counts, originalCode);
  }

  Layout layOut(PaperHistory paper, PaperSettings settings) {
    return Layout.of(
        PaperSolver.layOut(
            paper, PaperSolver.entry(original, functions), settings, rewriter.progress()));
  }

  /** Rewrites the original, once for each distinct layout. */
  Path build(Layout layout) throws IOException {
    String key = layout.key();
    Path file = built.get(key);
    if (file == null || !Files.exists(file)) {
      file = scratch.resolve(key);
      rewriter.rewrite(layout, file);
      built.put(key, file);
    }
    return file;
  }

  /** Where the original's code lies in the original itself or in a rewritten copy. */
  CodeMap codeOf(Path executable) throws IOException {
    return executable.equals(original.path())
        ? originalCode
        : CodeMaps.of(original, functions, Elf.open(executable));
  }
}
