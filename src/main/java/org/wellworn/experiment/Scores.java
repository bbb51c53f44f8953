package org.wellworn.experiment;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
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
  public record Standing(
      Contender contender, OptionalDouble next, OptionalDouble played, OptionalDouble unseen) {}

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
  }

  /** Indexes a result. */
  public Scores(Result result, Metric metric) {
    this.result = result;
    if (metric == Metric.SECONDS) {
      for (Result.Timing timing : result.timings()) {
        timing.seconds().forEach((build, times) -> put(build, timing.input(), median(times)));
      }
      return;
    }
    for (Result.Simulation counted : result.simulations()) {
      put(
          counted.build(),
          counted.input(),
          (double)
              switch (metric) {
                case L1_MISSES -> counted.l1Misses();
                case LAST_LEVEL_MISSES -> counted.lastLevelMisses();
                default -> counted.instructions();
              });
    }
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
        track.contender(),
        overRuns(play, track, play.every(), play.runs().size()),
        geometricMean(result.inputNames(false).stream().map(input -> last(track, input))),
        geometricMean(result.inputNames(true).stream().map(input -> last(track, input))));
  }

  /** Every contender's standing. */
  public List<Standing> standings(Play play) {
    return play.tracks().stream().map(track -> standing(play, track)).toList();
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

  /** The paper's table for one contender. Pettis-Hansen is taken at the same last run. */
  public List<Row> table(Play play, Track track) {
    List<String> order = play.runs().stream().map(Result.Run::input).toList();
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
