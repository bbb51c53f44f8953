package org.wellworn.experiment;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.Layout;
import org.wellworn.layout.PaperLayout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.MissingLabel;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.model.paper.Solution;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.profile.Profile;
import org.wellworn.support.Progress;

/** What each contender has learnt of one file, and how it lays that file out. */
final class FileHistories {
  /** With more executed functions than this, BOLT's Pettis-Hansen order takes minutes. */
  private static final int MANY_FUNCTIONS = 8000;

  private final OriginalCode code;
  private final AdaptiveHistory adaptive = new AdaptiveHistory();
  private final Paper paper;
  private final Paper complement;
  private final boolean hasComplement;
  private final List<Profile> runs = new ArrayList<>();

  private record Paper(PaperHistory history, PaperSettings settings) {}

  FileHistories(OriginalCode code, List<Contender> contenders, PaperSettings settings) {
    this.code = code;
    this.paper = paper(settings, MissingLabel.EPSILON);
    this.complement = paper(settings, MissingLabel.ONE_MINUS_EPSILON);
    this.hasComplement = contenders.contains(Contender.PAPER_COMPLEMENT);
  }

  private static Paper paper(PaperSettings base, MissingLabel missing) {
    return new Paper(
        new PaperHistory(),
        new PaperSettings(
            base.alpha0(),
            base.gamma(),
            base.relativeGamma(),
            base.t0(),
            base.epsilon(),
            missing,
            base.seed()));
  }

  Result.Run merge(String input, Profile profile, double seconds) {
    runs.add(profile);
    Profile balanced = balanced(profile);
    double alpha = paper.history.fold(balanced, seconds, paper.settings);
    if (hasComplement) {
      complement.history.fold(balanced, seconds, complement.settings);
    }
    AdaptiveHistory.Folded folded = adaptive.fold(profile);
    return new Result.Run(
        input, rounded(alpha), folded.kind(), rounded(folded.weight()), folded.changedRunsAgo());
  }

  private static double rounded(double share) {
    return Math.rint(share * 1e6) / 1e6;
  }

  /**
   * The layout of a contender that learns from the runs.
   *
   * @param progress told how the paper's solution turned out
   * @param notes told what the result's readers must know
   */
  Layout layOut(Contender contender, Progress progress, Consumer<String> notes) {
    return switch (contender) {
      case FIRST -> Layout.stock(runs.get(0));
      case MERGED -> Layout.stock(sum());
      case MERGED_MENDED -> {
        // A history of one run expects exactly that run, so the model has no say here.
        AdaptiveHistory ofTheSum = new AdaptiveHistory();
        ofTheSum.fold(sum());
        yield expectedBy(ofTheSum);
      }
      case ADAPTIVE -> expectedBy(adaptive);
      case PETTIS_HANSEN -> pettisHansen(balanced(sum()), notes);
      case PAPER -> Layout.of(code.layOut(paper.history, paper.settings, progress));
      case PAPER_COMPLEMENT ->
          Layout.of(code.layOut(complement.history, complement.settings, progress));
      case PAPER_LATEST -> onLatestRun(code.solve(paper.history, paper.settings, progress));
      case ORIGINAL, ORACLE -> throw new IllegalArgumentException(contender + " does not learn");
    };
  }

  private Layout expectedBy(AdaptiveHistory history) {
    return AdaptiveLayout.of(history, Map.of(), Recipe.DEFAULT, code.map());
  }

  private Layout onLatestRun(Solution solution) {
    PaperHistory latest = new PaperHistory();
    latest.fold(balanced(runs.get(runs.size() - 1)), 0, paper.settings);
    return Layout.of(PaperLayout.of(solution.within(latest), latest));
  }

  private Profile balanced(Profile counts) {
    return PaperLayout.balanced(counts, code.map());
  }

  private Profile sum() {
    Profile sum = runs.get(0);
    for (Profile run : runs.subList(1, runs.size())) {
      sum = new Profile.Builder().addAll(sum).addAll(run).build();
    }
    return sum;
  }

  private static Layout pettisHansen(Profile counts, Consumer<String> notes) {
    if (counts.functions().size() <= MANY_FUNCTIONS) {
      return new Layout(counts, List.of(), Recipe.PETTIS_HANSEN);
    }
    notes.accept(
        "Pettis-Hansen's order of functions is Wellworn's implementation, since BOLT's is too slow"
            + " for so many. The order of blocks is BOLT's.");
    return new Layout(counts, PettisHansenOrder.order(counts), Recipe.PETTIS_HANSEN);
  }
}
