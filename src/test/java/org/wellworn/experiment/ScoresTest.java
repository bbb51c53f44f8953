package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.experiment.TimeComparison.Verdict;

class ScoresTest {
  private final Result result = Results.sample("p", List.of());
  private final Result.Play play = result.plays().get(0);
  private final Result.Track paper = play.track(Contender.PAPER).orElseThrow();
  private final Scores scores = new Scores(result, Metric.L1_MISSES);

  @Test
  void standingsAreGeometricMeansOfRatios() {
    Scores.Standing standing = scores.standing(play, paper);

    assertThat(standing.next()).hasValueCloseTo(0.5, within(1e-9));
    assertThat(standing.played()).hasValueCloseTo(0.5, within(1e-9));
    assertThat(standing.unseen()).hasValueCloseTo(2.0, within(1e-9));
    assertThat(scores.afterChange(play, paper, 2)).hasValueCloseTo(1.0, within(1e-9));
    assertThat(Scores.missRate(result)).hasValueCloseTo(2.0, within(1e-9));
  }

  @Test
  void buildThatMisbehavedHasNoFigure() {
    Result.Track rival = play.track(Contender.PETTIS_HANSEN).orElseThrow();

    assertThat(scores.standing(play, rival).unseen()).isEmpty();
    assertThat(ResultTables.of(result))
        .contains("1 differed", "Build ph on z: standard output differs");
  }

  @Test
  void gainsAreThoseOfThePapersTables() {
    Scores.Row row = scores.table(play, paper).get(0);
    assertThat(row.gainOver(row.first())).hasValue(75);
    assertThat(row.gainOver(row.pettisHansen())).hasValue(-25);

    // Table 2, input 0.
    OptionalDouble first = OptionalDouble.of(148.13);
    assertThat(new Scores.Row("0", OptionalDouble.of(141.87), first, first, first).gainOver(first))
        .hasValueCloseTo(4.23, within(0.005));
  }

  @Test
  void intervalIsStudentsOnLogarithms() {
    Interval interval = Interval.of(List.of(Math.exp(-1), 1.0, Math.exp(1))).orElseThrow();

    assertThat(Math.log(interval.high())).isCloseTo(4.3027 / Math.sqrt(3), within(1e-4));
    assertThat(Interval.of(List.of(0.5))).isEmpty();
  }

  private static TimeComparison timed(double factor, double controlFactor, Random random) {
    Function<Double, List<Double>> times =
        mean ->
            Stream.generate(() -> mean * Math.exp(0.05 * random.nextGaussian())).limit(20).toList();
    Result.Timing timing =
        new Result.Timing(
            "x",
            Map.of(Result.ORIGINAL, times.apply(1.0), "new", times.apply(factor)),
            times.apply(controlFactor),
            Collections.nCopies(20, 1.0));
    return TimeComparison.of(
            List.of(Results.sample("p", List.of(timing))), Contender.PAPER, Contender.ORIGINAL)
        .orElseThrow();
  }

  @Test
  void onlyADifferenceBeyondTheControlIsCalledOne() {
    Random random = new Random(1);

    assertThat(timed(0.85, 1, random).verdict()).isEqualTo(Verdict.FASTER);
    assertThat(timed(1.15, 1, random).verdict()).isEqualTo(Verdict.SLOWER);
    assertThat(timed(0.85, 0.8, random).verdict()).isEqualTo(Verdict.INSIDE_THE_NOISE);
  }

  @Test
  void equalBuildsAreSeldomCalledDifferent() {
    Random random = new Random(1);

    assertThat(Stream.generate(() -> timed(1, 1, random).verdict()).limit(400))
        .filteredOn(verdict -> verdict != Verdict.INSIDE_THE_NOISE)
        .hasSizeLessThan(20);
  }

  @ParameterizedTest
  @CsvSource({"0.50, 0.5", "0.585, 0.8", "0.70, 0.8"})
  void calibrationLeavesTheUsualAlphaUnlessALeadExceedsTheNoise(double cost, double chosen) {
    List<AlphaCalibration.Trial> trials =
        List.of(
            new AlphaCalibration.Trial(0.5, 1, OptionalDouble.of(cost)),
            new AlphaCalibration.Trial(0.8, 1, OptionalDouble.of(0.62)),
            new AlphaCalibration.Trial(0.8, 2, OptionalDouble.of(0.60)));

    assertThat(new AlphaCalibration.Finding(trials, 1, List.of()).alpha0()).isEqualTo(chosen);
  }
}
