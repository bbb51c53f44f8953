package org.wellworn.experiment;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.stat.descriptive.rank.Median;
import org.wellworn.experiment.Result.Play;
import org.wellworn.experiment.Result.Track;

/**
 * The figures that follow from a result, in one metric. A ratio is to the original unless it says
 * otherwise, so below 1 is a gain. A figure is empty if any part of it was not measured.
 */
public final class Scores {
  private final Result result;
  private final Map<List<String>, Double> values = new HashMap<>();

  /**
   * How a contender did in a play, as geometric means of ratios.
   *
   * @param next over the runs after the first release, each served before it was learnt from
   * @param played the last release, over the inputs that were played
   * @param unseen the last release, over the inputs that never were
   */
  public record Standing(OptionalDouble next, OptionalDouble played, OptionalDouble unseen) {}

  /**
   * A row of the paper's tables 2 to 11: an input's cost at its last and first run, and others'.
   */
  public record Row(
      String input,
      OptionalDouble last,
      OptionalDouble first,
      OptionalDouble original,
      OptionalDouble pettisHansen) {
    /** The paper's g: the percent gain of the last run over one of the other columns. */
    public OptionalDouble gainOver(OptionalDouble other) {
      return quotient(last, other).stream().map(ratio -> 100 * (1 - ratio)).findFirst();
    }

    /**
     * The row's cells after the input: the last cost, then each other cost and the gain over it.
     */
    public <T> List<T> cells(Function<OptionalDouble, T> cost, Function<OptionalDouble, T> gain) {
      Stream<T> others =
          Stream.of(first, original, pettisHansen)
              .flatMap(other -> Stream.of(cost.apply(other), gain.apply(gainOver(other))));
      return Stream.concat(Stream.of(cost.apply(last)), others).toList();
    }
  }

  /** Indexes a result. */
  public Scores(Result result, Metric metric) {
    this.result = result;
    switch (metric) {
      case L1_MISSES -> putSimulated(Result.Simulation::l1Misses);
      case LAST_LEVEL_MISSES -> putSimulated(Result.Simulation::lastLevelMisses);
      case INSTRUCTIONS -> putSimulated(Result.Simulation::instructions);
      case SECONDS -> {
        for (Result.Timing timing : result.timings()) {
          timing.seconds().forEach((build, times) -> put(build, timing.input(), median(times)));
        }
      }
    }
  }

  /** Indexes the counts of one hardware event. */
  Scores(Result result, String event) {
    this.result = result;
    for (Result.Hardware run : result.hardware()) {
      Optional.ofNullable(run.counts().get(event))
          .ifPresent(count -> put(run.build(), run.input(), count.doubleValue()));
    }
  }

  private void putSimulated(ToDoubleFunction<Result.Simulation> count) {
    result.simulations().forEach(run -> put(run.build(), run.input(), count.applyAsDouble(run)));
  }

  private void put(String build, String input, double value) {
    values.put(List.of(build, input), value);
  }

  static double median(List<Double> numbers) {
    return new Median().evaluate(numbers.stream().mapToDouble(Double::doubleValue).toArray());
  }

  /** Whether nothing was measured in this metric. */
  public boolean isEmpty() {
    return values.isEmpty();
  }

  /** The cost of a build on an input. */
  public OptionalDouble value(String build, String input) {
    Double value = values.get(List.of(build, input));
    return value == null ? OptionalDouble.empty() : OptionalDouble.of(value);
  }

  /** That cost as a ratio. */
  public OptionalDouble ratio(String build, String input) {
    return quotient(value(build, input), value(Result.ORIGINAL, input));
  }

  /** The cost of one run of a play, counted from 0: a point of the paper's figure 4. */
  public OptionalDouble served(Play play, Track track, int run) {
    return value(track.served().get(run), play.runs().get(run).input());
  }

  /** The geometric mean of the ratios of the runs from {@code from} to before {@code to}. */
  public OptionalDouble overRuns(Play play, Track track, int from, int to) {
    return geometricMean(
        IntStream.range(from, Math.min(to, play.runs().size()))
            .mapToObj(run -> ratio(track.served().get(run), play.runs().get(run).input())));
  }

  /** The ratio of a contender's last release on one input. */
  public OptionalDouble last(Track track, String input) {
    return ratio(track.last().getOrDefault(input, ""), input);
  }

  /** One contender's standing. */
  public Standing standing(Play play, Track track) {
    return new Standing(
        overRuns(play, track, play.every(), play.runs().size()),
        geometricMean(result.inputNames(false).stream().map(input -> last(track, input))),
        geometricMean(result.inputNames(true).stream().map(input -> last(track, input))));
  }

  /**
   * The ratio over the rest of a phase, once this many runs have passed since the first sudden
   * change.
   */
  public OptionalDouble afterChange(Play play, Track track, int runs) {
    List<Integer> changes = play.changes();
    return changes.isEmpty()
        ? OptionalDouble.empty()
        : overRuns(
            play,
            track,
            changes.get(0) + runs,
            changes.size() > 1 ? changes.get(1) : play.runs().size());
  }

  /** The tracks of the paper's and the adaptive model that have any figure for {@link #table}. */
  public List<Track> measuredModels(Play play) {
    return Stream.of(
            Contender.PAPER, Contender.PAPER_COMPLEMENT, Contender.PAPER_LATEST, Contender.ADAPTIVE)
        .flatMap(model -> play.track(model).stream())
        .filter(track -> table(play, track).stream().anyMatch(row -> row.last.isPresent()))
        .toList();
  }

  /** The paper's table for one contender. Pettis-Hansen is taken at the same last run. */
  public List<Row> table(Play play, Track track) {
    List<String> order = play.inputs();
    Optional<Track> rival = play.track(Contender.PETTIS_HANSEN);
    return result.inputNames(false).stream()
        .filter(order::contains)
        .map(
            input ->
                new Row(
                    input,
                    served(play, track, order.lastIndexOf(input)),
                    served(play, track, order.indexOf(input)),
                    value(Result.ORIGINAL, input),
                    rival
                        .map(other -> served(play, other, order.lastIndexOf(input)))
                        .orElse(OptionalDouble.empty())))
        .toList();
  }

  /**
   * The original's L1 misses per 1,000 instructions, as a geometric mean over the played inputs.
   */
  public static OptionalDouble missRate(Result result) {
    List<String> played = result.inputNames(false);
    return geometricMean(
        result.simulations().stream()
            .filter(each -> each.build().equals(Result.ORIGINAL) && played.contains(each.input()))
            .map(each -> OptionalDouble.of(1000.0 * each.l1Misses() / each.instructions())));
  }

  /** One figure over another; empty if either is, or the second is 0. */
  public static OptionalDouble quotient(OptionalDouble part, OptionalDouble whole) {
    return part.isPresent() && whole.orElse(0) > 0
        ? OptionalDouble.of(part.getAsDouble() / whole.getAsDouble())
        : OptionalDouble.empty();
  }

  /** The geometric mean; empty if there is no figure, or one is missing. */
  public static OptionalDouble geometricMean(Stream<OptionalDouble> figures) {
    List<OptionalDouble> all = figures.toList();
    return all.stream().allMatch(OptionalDouble::isPresent)
        ? all.stream().mapToDouble(figure -> Math.log(figure.getAsDouble())).average().stream()
            .map(Math::exp)
            .findFirst()
        : OptionalDouble.empty();
  }
}
