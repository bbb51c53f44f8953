package org.wellworn.report;

import static org.wellworn.report.DisplayText.percent;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.wellworn.experiment.Contender;
import org.wellworn.experiment.Interval;
import org.wellworn.experiment.Metric;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.Scores;
import org.wellworn.experiment.TimeComparison;

/** What an experiment shows, in words. Only a timed difference outside the noise is a speed-up. */
final class ExperimentVerdict {
  /** Whom the headline is about: the first of these that took part. */
  private static final List<Contender> SUBJECTS =
      List.of(
          Contender.ADAPTIVE,
          Contender.PAPER,
          Contender.PAPER_COMPLEMENT,
          Contender.PAPER_LATEST,
          Contender.MERGED_MENDED,
          Contender.MERGED,
          Contender.FIRST,
          Contender.PETTIS_HANSEN,
          Contender.ORACLE);

  /** Misses per 1,000 instructions below which their ratio says little of speed. */
  private static final double FEW_MISSES = 0.5;

  private final Result result;
  private final Result.Play play;
  private final Scores misses;

  private ExperimentVerdict(Result result) {
    this.result = result;
    this.play = result.plays().get(0);
    this.misses = new Scores(result, Metric.L1_MISSES);
  }

  static Page.Verdict of(Result result) {
    for (Contender subject : SUBJECTS) {
      if (!result.plays().isEmpty() && result.plays().get(0).track(subject).isPresent()) {
        return new ExperimentVerdict(result).on(subject);
      }
    }
    String headline = "No layout was compared with the original, so there is nothing to judge.";
    return new Page.Verdict(Page.Tone.NEUTRAL, headline, result.notes(), List.of());
  }

  private Page.Verdict on(Contender subject) {
    Optional<TimeComparison> time = time(subject, Contender.ORIGINAL);
    List<Page.Figure> figures = new ArrayList<>();
    Scores.Standing standing = misses.standing(play, play.track(subject).orElseThrow());
    figure(standing.played(), "L1 misses, played inputs (simulated)", figures);
    figure(standing.unseen(), "L1 misses, unseen inputs (simulated)", figures);
    time.ifPresent(
        t -> figure(OptionalDouble.of(t.time().ratio()), "CPU time: " + t.verdict(), figures));
    String headline = sentence(subject, Contender.ORIGINAL);
    List<String> grounds = grounds(subject);
    if (!result.differences().isEmpty()) {
      grounds.add(0, headline);
      return new Page.Verdict(
          Page.Tone.LOSS,
          "Rewritten builds did not behave as the original does, in "
              + DisplayText.count(result.differences().size(), "case")
              + ". Do not rely on the figures.",
          grounds,
          figures);
    }
    Page.Tone tone =
        switch (time.map(TimeComparison::verdict).orElse(TimeComparison.Verdict.INSIDE_THE_NOISE)) {
          case FASTER -> Page.Tone.GAIN;
          case SLOWER -> Page.Tone.LOSS;
          case INSIDE_THE_NOISE -> Page.Tone.NEUTRAL;
        };
    return new Page.Verdict(tone, headline, grounds, figures);
  }

  private List<String> grounds(Contender subject) {
    List<String> grounds = new ArrayList<>();
    for (Contender rival : List.of(Contender.MERGED, Contender.MERGED_MENDED)) {
      if (subject == Contender.ADAPTIVE && play.track(rival).isPresent()) {
        grounds.add(sentence(subject, rival));
      }
    }
    if (play.track(Contender.PAPER).isPresent()) {
      if (subject != Contender.PAPER) {
        grounds.add(sentence(Contender.PAPER, Contender.ORIGINAL));
      }
      if (play.track(Contender.PETTIS_HANSEN).isPresent()) {
        grounds.add(sentence(Contender.PAPER, Contender.PETTIS_HANSEN));
      }
    }
    double rate = Scores.missRate(result).orElse(FEW_MISSES);
    if (rate < FEW_MISSES) {
      grounds.add(
          "The original has only "
              + DisplayText.number(rate)
              + " misses in 1,000 instructions, so no layout can save much time that way.");
    }
    grounds.addAll(result.notes());
    return grounds;
  }

  private String sentence(Contender one, Contender other) {
    OptionalDouble ratio = Scores.quotient(played(one), played(other));
    String fetch = name(one) + "'s misses were not simulated";
    if (ratio.isPresent()) {
      double gain = 1 - ratio.getAsDouble();
      String amount = percent(Math.abs(gain)) + (gain >= 0 ? " fewer" : " more");
      fetch = name(one) + " has " + amount + " simulated instruction cache misses";
    }
    String time = time(one, other).map(ExperimentVerdict::words).orElse("time was not measured");
    return "Against " + name(other) + ", " + fetch + "; " + time + ".";
  }

  private static String words(TimeComparison comparison) {
    Interval time = comparison.time();
    return switch (comparison.verdict()) {
      case FASTER -> "it takes " + range(1 - time.ratio(), "less", 1 - time.high(), 1 - time.low());
      case SLOWER -> "it takes " + range(time.ratio() - 1, "more", time.low() - 1, time.high() - 1);
      case INSIDE_THE_NOISE -> "the difference in CPU time is inside the noise";
    };
  }

  private static String range(double size, String direction, double low, double high) {
    return "%s %s CPU time (%s to %s)"
        .formatted(percent(size), direction, percent(low), percent(high));
  }

  static String name(Contender contender) {
    return switch (contender) {
      case ORIGINAL -> "the original";
      case PETTIS_HANSEN -> "Pettis-Hansen";
      case FIRST -> "stock BOLT on the first run";
      case MERGED -> "stock BOLT on all runs";
      case MERGED_MENDED -> "the same recipe on the sum of all runs";
      case ORACLE -> "the oracle";
      case PAPER -> "the paper's model";
      case PAPER_COMPLEMENT -> "the paper's model with 1−ε";
      case PAPER_LATEST -> "the paper's model on the latest run's graph";
      case ADAPTIVE -> "the adaptive model";
    };
  }

  private OptionalDouble played(Contender contender) {
    return contender == Contender.ORIGINAL
        ? OptionalDouble.of(1)
        : misses.standing(play, play.track(contender).orElseThrow()).played();
  }

  private Optional<TimeComparison> time(Contender one, Contender other) {
    return TimeComparison.of(List.of(result), one, other);
  }

  private static void figure(OptionalDouble ratio, String label, List<Page.Figure> figures) {
    ratio.ifPresent(value -> figures.add(new Page.Figure(DisplayText.change(value), label)));
  }
}
