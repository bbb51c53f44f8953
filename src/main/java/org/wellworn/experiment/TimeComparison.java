package org.wellworn.experiment;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * The CPU time of one contender's last release over another's, from the rounds in which both ran.
 *
 * @param control the same figure for two copies of the original, which should be 1
 */
public record TimeComparison(Interval time, Interval control) {
  /** The clock's step, below which a time would count as 0. */
  private static final double LEAST_SECONDS = 1e-6;

  /** What may be said of a difference. */
  public enum Verdict {
    FASTER,
    SLOWER,
    INSIDE_THE_NOISE;

    @Override
    public String toString() {
      return EnumNames.of(this).replace('-', ' ');
    }
  }

  /** Compares two contenders over all timed inputs of one or more experiments. */
  public static Optional<TimeComparison> of(List<Result> results, Contender one, Contender other) {
    return of(results, one, other, timing -> true);
  }

  /** Compares them over the chosen inputs. The releases are those of each result's first play. */
  public static Optional<TimeComparison> of(
      List<Result> results, Contender one, Contender other, Predicate<Result.Timing> chosen) {
    List<Double> ratios = new ArrayList<>();
    List<Double> controls = new ArrayList<>();
    for (Result result : results) {
      for (Result.Timing timing : result.timings().stream().filter(chosen).toList()) {
        List<Double> paired = ratios(times(result, timing, one), times(result, timing, other));
        if (!paired.isEmpty()) {
          ratios.addAll(paired);
          controls.addAll(ratios(timing.control(), times(result, timing, Contender.ORIGINAL)));
        }
      }
    }
    return Interval.of(ratios)
        .flatMap(time -> Interval.of(controls).map(control -> new TimeComparison(time, control)));
  }

  private static List<Double> times(Result result, Result.Timing timing, Contender contender) {
    return result.plays().stream()
        .findFirst()
        .flatMap(play -> play.track(contender))
        .map(track -> track.last().get(timing.input()))
        .map(timing.seconds()::get)
        .orElse(List.of());
  }

  private static List<Double> ratios(List<Double> parts, List<Double> wholes) {
    return IntStream.range(0, Math.min(parts.size(), wholes.size()))
        .mapToObj(
            i -> Math.max(LEAST_SECONDS, parts.get(i)) / Math.max(LEAST_SECONDS, wholes.get(i)))
        .toList();
  }

  /**
   * A difference counts only if its interval excludes 1, and it is larger than any that the
   * control's interval allows between two copies of one binary.
   */
  public Verdict verdict() {
    double noise = Math.max(Math.abs(Math.log(control.low())), Math.abs(Math.log(control.high())));
    if (time.contains(1) || Math.abs(Math.log(time.ratio())) <= noise) {
      return Verdict.INSIDE_THE_NOISE;
    }
    return time.ratio() < 1 ? Verdict.FASTER : Verdict.SLOWER;
  }
}
