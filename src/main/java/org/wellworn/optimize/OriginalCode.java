package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.bolt.Original;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.PaperLayout;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperNetwork;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.model.paper.Solution;
import org.wellworn.support.Progress;

/** An original's functions and blocks, read once for all the layouts that are made or judged. */
public final class OriginalCode {
  private final Path file;
  private final Elf elf;
  private final Functions functions;
  private @Nullable CodeMap map;

  /** Reads the symbols of an original. */
  public OriginalCode(Original original) {
    file = original.file().path();
    elf = original.elf();
    functions = original.functions();
  }

  /** Its functions. */
  public Functions functions() {
    return functions;
  }

  /** The function at which the program's own work starts. */
  public String entry() {
    return functions
        .named("main")
        .or(() -> functions.at(elf.entry()))
        .map(Functions.Function::name)
        .orElse("main");
  }

  /** Where its code lies in the original itself. */
  public synchronized CodeMap map() {
    if (map == null) {
      map = CodeMaps.of(elf, functions, elf);
    }
    return map;
  }

  /** Where its code lies in a rewritten copy, or in the original itself. */
  public CodeMap mapIn(Path executable) throws IOException {
    return executable.equals(file) ? map() : CodeMaps.of(elf, functions, Elf.open(executable));
  }

  /** Solves the paper's model, lays the code out along the solution, and says how that went. */
  public PaperLayout layOut(PaperHistory history, PaperSettings settings, Progress progress) {
    return PaperLayout.of(solve(history, settings, progress), history);
  }

  /** Solves the paper's model, and says how that went. */
  public Solution solve(PaperHistory history, PaperSettings settings, Progress progress) {
    progress.step("annealing");
    Solution solution =
        PaperNetwork.solve(
            history, entry(), settings, done -> progress.advance(done, PaperNetwork.TEMPERATURES));
    String shape =
        solution.singlePath()
            ? "a single path"
            : solution.paths().size() + " paths, not a single path";
    progress.note(
        String.format(
            Locale.ROOT,
            "The solution is %s, with an energy of %.1f; it covers %.1f%% of the %d executed blocks.",
            shape,
            solution.energy(),
            100 * solution.coverage(),
            solution.executedBlocks()));
    return solution;
  }
}
