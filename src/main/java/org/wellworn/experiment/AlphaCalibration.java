package org.wellworn.experiment;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Problem;

/**
 * The paper's search of section 2.3: play one random sequence with each candidate α₀, and take the
 * one with the least overall cost. T₀ is the sequence's mean running time.
 *
 * <p>A layout is a sample of the annealer, so the usual α₀ is also played with other seeds. What
 * they alone change is the noise.
 *
 * @param measure {@link Measure#MISSES} or {@link Measure#TIME}
 */
public record AlphaCalibration(
    List<Double> candidates,
    int every,
    long seed,
    Measure measure,
    Geometry geometry,
    Experiment.Timed timed) {
  /** The paper's α₀, which every other must beat. */
  public static final double USUAL = PaperSettings.DEFAULT.alpha0();

  private static final int OTHER_SEEDS = 2;

  /** One play's overall cost, as a share of the original's; none if a build misbehaved. */
  public record Trial(double alpha0, long seed, OptionalDouble cost) {}

  /** What the search found. */
  public record Finding(List<Trial> trials, double t0, List<Result.Difference> differences) {
    private DoubleSummaryStatistics usual() {
      return trials.stream()
          .filter(trial -> trial.alpha0 == USUAL)
          .flatMapToDouble(trial -> trial.cost.stream())
          .summaryStatistics();
    }

    /** How far apart the plays lie that differ only in the annealer's seed. */
    public double noise() {
      return usual().getMax() - usual().getMin();
    }

    /** The play that cost least. */
    public Trial best() {
      return Collections.min(
          trials, Comparator.comparingDouble(trial -> trial.cost.orElse(Double.MAX_VALUE)));
    }

    /** Whether the best beats every play of the usual α₀ by more than the noise. */
    public boolean isClear() {
      return best().cost.orElse(Double.MAX_VALUE) < usual().getMin() - noise();
    }

    /** The α₀ to use. */
    public double alpha0() {
      return isClear() ? best().alpha0 : USUAL;
    }
  }

  /** Runs the search, from where an earlier try stopped. */
  public Finding run(BenchmarkBuilder bench) throws IOException {
    Schedule schedule = new Schedule(Workload.STEADY, every, List.of(Contender.PAPER));
    Experiment experiment =
        new Experiment(
            List.of(schedule), seed, Set.of(measure), geometry, Experiment.Unseen.NONE, timed);
    int runs = Workload.OCCURRENCES * bench.benchmark.played().size();
    if (every >= runs) {
      throw new Problem(
          "the sequence has " + runs + " runs, so none of them would use a release",
          "Give --every a number below " + runs + ".");
    }
    double t0 = meanSeconds(bench);
    List<PaperSettings> settings = new ArrayList<>();
    Stream.concat(candidates.stream(), Stream.of(USUAL))
        .distinct()
        .sorted()
        .forEach(alpha0 -> settings.add(Experiment.paper(alpha0, OptionalDouble.of(t0), seed)));
    for (int other = 1; other <= OTHER_SEEDS; other++) {
      settings.add(Experiment.paper(USUAL, OptionalDouble.of(t0), seed + other));
    }

    EventCounter counter = new EventCounter(bench, Set.of(measure), geometry);
    InterleavedTimer timer = new InterleavedTimer(bench, counter, seed);
    List<Result.Play> plays = new ArrayList<>();
    for (PaperSettings each : settings) {
      bench.progress.note(
          "Play %d of %d: alpha0 = %s."
              .formatted(plays.size() + 1, settings.size(), each.alpha0()));
      WorkloadPlayer player =
          new WorkloadPlayer(bench, counter, schedule, Experiment.Unseen.NONE, seed, each);
      Result.Play play = player.play();
      plays.add(play);
      List<String> served = play.track(Contender.PAPER).orElseThrow().served();
      for (int run = 0; measure == Measure.TIME && run < runs; run++) {
        timer.enter(player.build(served.get(run)), bench.input(play.runs().get(run).input()));
      }
    }
    List<Result.Timing> timings = timer.time(timed.rounds(), timed.afresh());
    Result result = experiment.result(bench, counter, List.of(), plays, timings);
    Scores scores = new Scores(result, measure == Measure.TIME ? Metric.SECONDS : Metric.L1_MISSES);
    List<Trial> trials = new ArrayList<>();
    for (int i = 0; i < plays.size(); i++) {
      OptionalDouble cost =
          Scores.quotient(
              total(scores, plays.get(i), Contender.PAPER),
              total(scores, plays.get(i), Contender.ORIGINAL));
      trials.add(new Trial(settings.get(i).alpha0(), settings.get(i).seed(), cost));
    }
    return new Finding(trials, t0, result.differences());
  }

  private static double meanSeconds(BenchmarkBuilder bench) throws IOException {
    double sum = 0;
    for (String name : bench.benchmark.played()) {
      sum += bench.seconds(bench.input(name));
    }
    return sum / bench.benchmark.played().size();
  }

  private static OptionalDouble total(Scores scores, Result.Play play, Contender contender) {
    Result.Track track = play.track(contender).orElseThrow();
    List<OptionalDouble> costs =
        IntStream.range(0, play.runs().size())
            .mapToObj(run -> scores.served(play, track, run))
            .toList();
    return costs.stream().allMatch(OptionalDouble::isPresent)
        ? OptionalDouble.of(costs.stream().mapToDouble(OptionalDouble::getAsDouble).sum())
        : OptionalDouble.empty();
  }
}
