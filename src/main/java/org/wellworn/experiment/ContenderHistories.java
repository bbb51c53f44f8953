package org.wellworn.experiment;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.Layout;
import org.wellworn.layout.PaperLayout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.MissingLabel;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.profile.Profile;
import org.wellworn.support.Progress;

/** All that the contenders have learnt from the runs of one play, and the layouts that follow. */
final class ContenderHistories {
  /** With more executed functions than this, BOLT's Pettis-Hansen order takes minutes. */
  private static final int MANY_FUNCTIONS = 8000;

  private final BenchmarkBuilder bench;
  private final AdaptiveHistory adaptive = new AdaptiveHistory();
  private final Map<Contender, Paper> papers = new EnumMap<>(Contender.class);
  private final List<Profile> runs = new ArrayList<>();

  private record Paper(PaperHistory history, PaperSettings settings) {}

  /** A layout, and what its maker had to say of it. */
  record Proposal(Layout layout, String remark) {}

  ContenderHistories(BenchmarkBuilder bench, List<Contender> contenders, PaperSettings settings) {
    this.bench = bench;
    papers.put(Contender.PAPER, paper(settings, MissingLabel.EPSILON));
    if (contenders.contains(Contender.PAPER_COMPLEMENT)) {
      papers.put(Contender.PAPER_COMPLEMENT, paper(settings, MissingLabel.ONE_MINUS_EPSILON));
    }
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

  Result.Run merge(Benchmark.Input input) throws IOException {
    Profile profile = bench.profile(input);
    double seconds = bench.seconds(input);
    runs.add(profile);
    double alpha = 0;
    for (Paper paper : papers.values()) {
      alpha = paper.history.fold(profile, seconds, paper.settings);
    }
    AdaptiveHistory.Folded folded = adaptive.fold(profile);
    return new Result.Run(
        input.name(),
        rounded(alpha),
        folded.kind(),
        rounded(folded.weight()),
        folded.changedRunsAgo());
  }

  private static double rounded(double share) {
    return Math.rint(share * 1e6) / 1e6;
  }

  /** The layout of a contender that learns from the runs. */
  Proposal propose(Contender contender) throws IOException {
    return switch (contender) {
      case FIRST -> new Proposal(Layout.stock(runs.get(0)), "");
      case MERGED -> new Proposal(Layout.stock(sum()), "");
      case PETTIS_HANSEN -> pettisHansen(sum());
      case PAPER, PAPER_COMPLEMENT -> solve(Objects.requireNonNull(papers.get(contender)));
      case ADAPTIVE ->
          new Proposal(
              AdaptiveLayout.of(adaptive, Map.of(), Recipe.DEFAULT, bench.code().map()), "");
      case ORIGINAL, ORACLE -> throw new IllegalArgumentException(contender + " does not learn");
    };
  }

  private Profile sum() {
    Profile sum = runs.get(0);
    for (Profile run : runs.subList(1, runs.size())) {
      sum = new Profile.Builder().addAll(sum).addAll(run).build();
    }
    return sum;
  }

  private Proposal pettisHansen(Profile counts) {
    if (counts.functions().size() <= MANY_FUNCTIONS) {
      return new Proposal(new Layout(counts, List.of(), Recipe.PETTIS_HANSEN), "");
    }
    bench.note(
        "Pettis-Hansen's order of functions is Wellworn's implementation, since BOLT's is too slow"
            + " for so many. The order of blocks is BOLT's.");
    return new Proposal(
        new Layout(counts, PettisHansenOrder.order(counts), Recipe.PETTIS_HANSEN), "");
  }

  private Proposal solve(Paper paper) throws IOException {
    List<String> remarks = new ArrayList<>();
    Progress listener =
        new Progress() {
          @Override
          public void step(String activity) {
            bench.progress.step(activity);
          }

          @Override
          public void advance(long done, long total) {
            bench.progress.advance(done, total);
          }

          @Override
          public void note(String message) {
            remarks.add(message);
          }
        };
    PaperLayout layout = bench.code().layOut(paper.history, paper.settings, listener);
    return new Proposal(Layout.of(layout), String.join(" ", remarks));
  }
}
