package org.wellworn.release;

import java.util.Locale;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.layout.PaperLayout;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperNetwork;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.model.paper.Solution;
import org.wellworn.support.Progress;

/** Solves the paper's model for a binary, and says how the solution turned out. */
public final class PaperSolver {
  private PaperSolver() {}

  /** The function at which the program's own work starts. */
  public static String entry(Elf original, Functions functions) {
    return functions
        .named("main")
        .or(() -> functions.at(original.entry()))
        .map(Functions.Function::name)
        .orElse("main");
  }

  /** Anneals the history, and lays the program out along the solution. */
  public static PaperLayout layOut(
      PaperHistory history, String entry, PaperSettings settings, Progress progress) {
    progress.step("annealing");
    Solution solution =
        PaperNetwork.solve(
            history, entry, settings, done -> progress.advance(done, PaperNetwork.TEMPERATURES));
    progress.note(
        String.format(
            Locale.ROOT,
            "The solution is %s, with an energy of %.1f; it covers %.1f%% of the %d executed blocks.",
            solution.singlePath()
                ? "a single path"
                : solution.paths().size() + " paths, not a single path",
            solution.energy(),
            100 * solution.coverage(),
            solution.executedBlocks()));
    return PaperLayout.of(solution, history);
  }
}
