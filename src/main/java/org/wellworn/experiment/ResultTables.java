package org.wellworn.experiment;

import static org.wellworn.experiment.MarkdownTable.figure;
import static org.wellworn.experiment.MarkdownTable.ratio;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.wellworn.experiment.Result.Play;
import org.wellworn.experiment.Result.Track;

/** One experiment's tables, in Markdown. */
public final class ResultTables {

  private final Result result;
  private final List<String> parts = new ArrayList<>();

  private ResultTables(Result result) {
    this.result = result;
  }

  /** The whole text. */
  public static String of(Result result) {
    ResultTables summary = new ResultTables(result);
    result.plays().forEach(summary::standings);
    result.plays().stream().findFirst().ifPresent(summary::details);
    summary.checks();
    return String.join("\n", summary.parts);
  }

  private void heading(String text) {
    parts.add("## " + text + "\n");
  }

  private void standings(Play play) {
    Scores misses = new Scores(result, Metric.L1_MISSES);
    if (misses.isEmpty()) {
      return;
    }
    Scores lastLevel = new Scores(result, Metric.LAST_LEVEL_MISSES);
    heading(
        "%s, %s: %d runs, a release every %d"
            .formatted(result.program(), play.workload(), play.runs().size(), play.every()));
    parts.add("Simulated instruction misses, as a share of the original's (geometric means).\n");
    MarkdownTable table =
        new MarkdownTable(
            "contender", "L1, next run", "L1, played", "L1, unseen", "last level, next run");
    for (Track track : play.tracks()) {
      Scores.Standing standing = misses.standing(play, track);
      table.row(
          track.contender(),
          ratio(standing.next()),
          ratio(standing.played()),
          ratio(standing.unseen()),
          ratio(lastLevel.standing(play, track).next()));
    }
    parts.add(table.toString());
    modelShare(misses, play);
  }

  private void modelShare(Scores misses, Play play) {
    Track adaptive = play.track(Contender.ADAPTIVE).orElse(null);
    Track sum = play.track(Contender.MERGED_MENDED).orElse(null);
    if (adaptive == null || sum == null) {
      return;
    }
    Scores.Standing with = misses.standing(play, adaptive);
    Scores.Standing without = misses.standing(play, sum);
    parts.add("These two differ only in the model, so their ratio is the model's own share.\n");
    MarkdownTable table = new MarkdownTable("ratio", "L1, next run", "L1, played", "L1, unseen");
    table.row(
        adaptive.contender() + " / " + sum.contender(),
        ratio(Scores.quotient(with.next(), without.next())),
        ratio(Scores.quotient(with.played(), without.played())),
        ratio(Scores.quotient(with.unseen(), without.unseen())));
    parts.add(table.toString());
  }

  private void details(Play play) {
    for (Metric metric : List.of(Metric.L1_MISSES, Metric.SECONDS)) {
      Scores scores = new Scores(result, metric);
      for (Track track : scores.measuredModels(play)) {
        heading("%s, %s: %s".formatted(track.contender(), play.workload(), metric.description()));
        parts.add(paperTable(scores.table(play, track), metric).toString());
        if (metric == Metric.SECONDS) {
          parts.add(
              "These gains may be inside the noise. The verdicts are in a table further down.\n");
        }
      }
    }
    times(play);
    hardware(play);
  }

  private static MarkdownTable paperTable(List<Scores.Row> rows, Metric metric) {
    String pattern = metric == Metric.SECONDS ? "%.4f" : "%,.0f";
    MarkdownTable table =
        new MarkdownTable(
            "input", "t_last", "t_first", "g_first", "t_original", "g_original", "t_PH", "g_PH");
    for (Scores.Row row : rows) {
      table.row(
          row.input(), row.cells(cost -> figure(pattern, cost), gain -> figure("%.1f%%", gain)));
    }
    return table;
  }

  private void times(Play play) {
    if (result.timings().isEmpty()) {
      return;
    }
    heading("CPU time of the last releases, as a share of the original's");
    MarkdownTable table =
        new MarkdownTable("contender", "ratio (95% interval)", "pairs", "verdict");
    for (Track track : play.tracks()) {
      Contender contender = track.contender();
      TimeComparison time =
          TimeComparison.of(List.of(result), contender, Contender.ORIGINAL).orElse(null);
      if (time != null && contender == Contender.ORIGINAL) {
        table.row("control (a copy)", time.control(), time.control().pairs(), "");
      } else if (time != null) {
        table.row(contender, time.time(), time.time().pairs(), time.verdict());
      }
    }
    parts.add(table.toString());
    parts.add(load(List.of(result)));
  }

  /** How busy the machine was while these were timed. */
  static String load(List<Result> results) {
    DoubleSummaryStatistics load =
        results.stream()
            .flatMap(result -> result.timings().stream())
            .flatMap(timing -> timing.load().stream())
            .collect(Collectors.summarizingDouble(Double::doubleValue));
    return String.format(
        Locale.ROOT,
        "The load, this experiment included, was %.1f on average and at most %.1f, on %d cores.%n",
        load.getAverage(),
        load.getMax(),
        results.get(0).setup().cores());
  }

  private void hardware(Play play) {
    List<Scores> events = result.events().stream().map(event -> new Scores(result, event)).toList();
    if (events.isEmpty()) {
      return;
    }
    heading("Hardware counters of the last releases, as a share of the original's (one run each)");
    MarkdownTable table = new MarkdownTable("contender", result.events());
    for (Track track : play.tracks()) {
      table.row(
          track.contender(),
          events.stream().map(event -> ratio(event.standing(play, track).played())).toList());
    }
    parts.add(table.toString());
  }

  private void checks() {
    heading("Checks");
    parts.add(comparisons(List.of(result)));
    result.differences().forEach(each -> parts.add("- " + each.sentence() + "\n"));
    result.notes().forEach(note -> parts.add(note + "\n"));
  }

  /** How many runs were compared with the original's, and how many differed. */
  static String comparisons(List<Result> results) {
    return "%d runs of rewritten builds were compared with the original's; %d differed.%n"
        .formatted(
            results.stream().mapToInt(Result::compared).sum(),
            results.stream().mapToInt(result -> result.differences().size()).sum());
  }
}
