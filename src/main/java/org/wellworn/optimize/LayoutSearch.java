package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.layout.FetchSimulation;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.optimize.CandidateBuilder.Candidate;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.serve.Routes;
import org.wellworn.serve.ServedRelease;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.History;
import org.wellworn.store.Run;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.ThisProcess;

/**
 * Within a time budget, finds the recipe that scores best on this program's held-out inputs, and
 * then adds a layout for each workload that can be told at the start and gains by one.
 */
final class LayoutSearch {
  /** Splitting in three can make BOLT's rewrite of a large program so many times as long. */
  private static final int WARM_SLOWDOWN = 8;

  /** Cachegrind's slowdown, and the share of the budget that one replay under it may take. */
  private static final double SIMULATION_SLOWDOWN = 50;

  private static final double REPLAY_SHARE = 0.1;
  private static final int MOST_KINDS = 8;
  private static final int EXAMPLES = 500;
  private static final int FEWEST_TO_HOLD_OUT = 3;

  /** A recipe that is this far behind after two inputs is not scored on the rest. */
  private static final double HOPELESS = 1.01;

  /**
   * Each further executable takes its own room in the page cache, so it must save this share of
   * misses.
   */
  private static final double VARIANT_GAIN = 0.01;

  private final Progress progress;
  private final CandidateBuilder builder;
  private final Duration budget;
  private final long started = System.nanoTime();
  private final double usedBefore = ThisProcess.cpuSeconds();
  private final Map<Integer, Double> shares = new LinkedHashMap<>();
  private final Map<Map.Entry<Path, Integer>, Scorer.Score> scores = new HashMap<>();
  private final Map<Integer, Set<Long>> featuresOfKind = new HashMap<>();
  private final List<Routes.Example> examples = new ArrayList<>();
  private Scorer scorer;

  /**
   * How recipes are compared.
   *
   * @param fitted the shares of the workloads that layouts are made for; none for the expected mix
   * @param judged the workloads on which they are scored
   */
  private record Trial(Map<Integer, Double> fitted, List<Integer> judged) {
    boolean holdsOut() {
      return !fitted.isEmpty();
    }

    Candidate of(CandidateBuilder builder, Recipe recipe) throws IOException {
      return builder.candidate(builder.layOut(fitted, recipe));
    }
  }

  LayoutSearch(
      CandidateBuilder builder, History history, Replayer replayer, List<SavedInputs.Input> inputs)
      throws IOException {
    Settings settings = replayer.folder().settings();
    progress = builder.rewriter().progress();
    this.builder = builder;
    budget = Duration.ofSeconds(settings.whole(Setting.SEARCH_SECONDS));
    builder.history().kinds().stream()
        .filter(kind -> kind.share() > 0)
        .sorted(Comparator.comparingDouble(AdaptiveHistory.Kind::share).reversed())
        .limit(MOST_KINDS)
        .forEach(kind -> shares.put(kind.id(), kind.share()));
    for (Run run : history.runs(runs -> runs.latest(EXAMPLES))) {
      if (!run.origin().features().isEmpty()) {
        Routes.Example example =
            new Routes.Example(run.folded().kind(), Routes.features(run.origin().features()));
        examples.add(example);
        featuresOfKind.put(example.kind(), example.features());
      }
    }
    scorer = chooseScorer(replayer, inputs);
  }

  private Scorer chooseScorer(Replayer replayer, List<SavedInputs.Input> inputs)
      throws IOException {
    Path original = builder.rewriter().original();
    double seconds = Math.max(10, REPLAY_SHARE * (double) budget.toSeconds());
    Map<Integer, Recording> samples = new LinkedHashMap<>();
    for (int kind : shares.keySet()) {
      for (SavedInputs.Input input : inputs) {
        if (input.kind() == kind
            && SIMULATION_SLOWDOWN * input.recording().end().map(Recording.End::cpu).orElse(0.0)
                <= seconds) {
          samples.putIfAbsent(kind, input.recording());
        }
      }
    }
    String obstacle = "no kept input is short enough to simulate within search-seconds";
    if (!samples.isEmpty()) {
      try {
        List<String> wrapper =
            Cachegrind.find().wrapper(Cachegrind.Geometry.DEFAULT, Sandbox.REPORT);
        Scorer replays =
            new Scorer.Replays(
                replayer.sandbox(), wrapper, samples, builder.rewriter().work(), 10 * seconds);
        progress.step("simulating the original");
        for (int kind : replays.kinds()) {
          Scorer.Score score = replays.score(original, kind);
          scores.put(Map.entry(original, kind), score);
          if (score.equals(Scorer.Score.FAILED)) {
            samples.remove(kind);
          }
        }
        if (!samples.isEmpty()) {
          return replays;
        }
        obstacle = "the original does not run under valgrind in the sandbox";
      } catch (Problem missing) {
        obstacle = missing.getMessage();
      }
    }
    return estimates(obstacle);
  }

  private Scorer estimates(String obstacle) throws IOException {
    progress.note("The search scores by estimates, since " + obstacle + ".");
    scores.clear();
    Map<Integer, FetchSimulation> walks = new LinkedHashMap<>();
    for (int kind : shares.keySet()) {
      walks.put(kind, FetchSimulation.of(builder.history().meanOf(kind), builder.code().map()));
    }
    return new Scorer.Walks(builder.code(), walks);
  }

  /**
   * Searches. Stock and the recipe to beat are always scored, whatever the budget.
   *
   * @param mostVariants how many layouts for single workloads it may add
   */
  Candidate run(Recipe toBeat, int mostVariants) throws IOException {
    Map<Integer, List<Set<Long>>> routable = new LinkedHashMap<>();
    for (int kind : scorer.kinds()) {
      List<Set<Long>> marks = shares.size() > 1 ? Routes.learn(kind, examples) : List.of();
      if (!marks.isEmpty() && routable.size() < mostVariants) {
        routable.put(kind, marks);
      }
    }
    Duration simulations = elapsed();
    Candidate stock = general(Recipe.STOCK);
    Duration rewrite = elapsed().minus(simulations);
    requireScores(stock, "stock BOLT's layout");
    Trial trial = trial();
    Candidate trialStock = trial.holdsOut() ? trial.of(builder, Recipe.STOCK) : stock;
    Candidate best = trialStock;
    // A layout for a workload may take as long to fit as to rewrite, and is simulated once.
    Duration variants = rewrite.multipliedBy(2L * routable.size()).plus(simulations);
    Duration reserve =
        Collections.min(
            List.of(
                budget.multipliedBy(2).dividedBy(3),
                routable.isEmpty() ? Duration.ZERO : variants));
    Set<Recipe> recipes = new LinkedHashSet<>(List.of(toBeat, Recipe.DEFAULT));
    recipes.addAll(Recipe.candidates());
    recipes.remove(Recipe.STOCK);
    for (Recipe recipe : recipes) {
      Duration needed = rewrite.multipliedBy(recipe.has(Recipe.Tweak.WARM) ? WARM_SLOWDOWN : 1);
      if (recipe.equals(toBeat) || elapsed().plus(needed).plus(reserve).compareTo(budget) < 0) {
        best = better(best, recipe, trialStock, trial);
      }
    }
    if (trial.holdsOut()) {
      progress.note(
          "The recipes were fitted to %d workloads, and compared on the other %d."
              .formatted(trial.fitted.size(), trial.judged.size()));
      best = general(best.layout().recipe());
      best = ratio(best, stock, scorer.kinds(), Scorer.Score::misses) <= 1 ? best : stock;
    }
    for (Map.Entry<Integer, List<Set<Long>>> kind : routable.entrySet()) {
      if (elapsed().compareTo(budget) < 0) {
        best = withVariant(best, kind.getKey(), kind.getValue());
      }
    }
    requireScores(best, "the chosen layout");
    progress.note(
        String.format(
            Locale.ROOT,
            "The search chose the recipe %s, with %d further layouts for single workloads: %.3f of stock BOLT's L1 instruction misses, %s.",
            best.layout().recipe().id(),
            best.routes().variants(),
            ratio(best, stock, scorer.kinds(), Scorer.Score::misses),
            scorer.method()));
    return best;
  }

  /** With enough workloads, every second one is held out, since a user's next input is unseen. */
  private Trial trial() {
    List<Integer> kinds = scorer.kinds();
    if (kinds.size() < FEWEST_TO_HOLD_OUT) {
      return new Trial(Map.of(), kinds);
    }
    List<Integer> judged =
        IntStream.range(0, kinds.size()).filter(i -> i % 2 == 1).mapToObj(kinds::get).toList();
    Map<Integer, Double> fitted = new LinkedHashMap<>(shares);
    judged.forEach(fitted::remove);
    return new Trial(fitted, judged);
  }

  /** A ratio needs both scores, so the search goes on by estimates if a candidate has none. */
  private void requireScores(Candidate candidate, String what) throws IOException {
    for (int kind : scorer.kinds()) {
      if (score(candidate, kind).equals(Scorer.Score.FAILED)) {
        scorer = estimates(what + " does not run under valgrind as the original does");
        return;
      }
    }
  }

  /** Time in which the processors worked for others is not charged to the budget. */
  private Duration elapsed() throws IOException {
    return Collections.min(
        List.of(
            Duration.ofNanos(System.nanoTime() - started),
            Duration.ofMillis((long) (1e3 * (ThisProcess.cpuSeconds() - usedBefore)))));
  }

  private Candidate general(Recipe recipe) throws IOException {
    return builder.candidate(builder.layOut(Map.of(), recipe));
  }

  private Candidate better(Candidate best, Recipe recipe, Candidate stock, Trial trial)
      throws IOException {
    Candidate next;
    try {
      next = trial.of(builder, recipe);
    } catch (Problem failed) {
      progress.note("The recipe " + recipe.id() + " is left out: " + failed.getMessage() + ".");
      return best;
    }
    progress.step("scoring the recipe " + recipe.id());
    List<Integer> all = trial.judged;
    boolean wins =
        ratio(next, best, all.subList(0, Math.min(2, all.size())), Scorer.Score::cost) < HOPELESS
            && ratio(next, best, all, Scorer.Score::cost) < 1
            && ratio(next, stock, all, Scorer.Score::misses) <= 1;
    Path loser = (wins ? best : next).general();
    if (!loser.equals(stock.general()) && !next.general().equals(best.general())) {
      Files.deleteIfExists(loser);
    }
    return wins ? next : best;
  }

  private Candidate withVariant(Candidate best, int kind, List<Set<Long>> marks)
      throws IOException {
    Path variant = builder.build(builder.layOut(Map.of(kind, 1.0), best.layout().recipe()));
    progress.step("scoring a layout for workload " + kind);
    Scorer.Score own = score(variant, kind);
    Scorer.Score general = score(best.general(), kind);
    if (own.misses() > (1 - VARIANT_GAIN) * general.misses() || own.cost() >= general.cost()) {
      return best;
    }
    return new Candidate(
        best.layout(),
        Stream.concat(best.executables().stream(), Stream.of(variant)).toList(),
        best.routes().with(marks));
  }

  /** A candidate's misses as a multiple of those of what is served now. */
  double missesRelativeTo(Candidate candidate, ServedRelease served) throws IOException {
    progress.step("scoring the current release");
    Candidate current = new Candidate(candidate.layout(), served.executables(), served.routes());
    requireScores(current, "the current release");
    return ratio(candidate, current, scorer.kinds(), Scorer.Score::misses);
  }

  /**
   * The geometric mean over workloads, weighted by their shares, of one candidate's score over
   * another's.
   */
  private double ratio(
      Candidate one, Candidate other, List<Integer> kinds, ToDoubleFunction<Scorer.Score> figure)
      throws IOException {
    double logs = 0;
    double total = 0;
    for (int kind : kinds) {
      double share = shares.getOrDefault(kind, 0.0);
      // The added trifle keeps a program that never misses from giving 0 over 0.
      logs +=
          share
              * Math.log(
                  (figure.applyAsDouble(score(one, kind)) + 1e-9)
                      / (figure.applyAsDouble(score(other, kind)) + 1e-9));
      total += share;
    }
    return total > 0 ? Math.exp(logs / total) : 1;
  }

  private Scorer.Score score(Candidate candidate, int kind) throws IOException {
    return score(
        candidate
            .executables()
            .get(candidate.routes().choose(featuresOfKind.getOrDefault(kind, Set.of()))),
        kind);
  }

  private Scorer.Score score(Path executable, int kind) throws IOException {
    Scorer.Score score = scores.get(Map.entry(executable, kind));
    if (score == null) {
      score = scorer.score(executable, kind);
      scores.put(Map.entry(executable, kind), score);
    }
    return score;
  }
}
