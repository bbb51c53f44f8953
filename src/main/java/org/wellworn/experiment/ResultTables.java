package org.wellworn.experiment;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.experiment.Result.Play;
import org.wellworn.experiment.Result.Track;

/** One experiment's tables, in Markdown. */
public final class ResultTables {
  private static final List<Contender> MODELS =
      List.of(Contender.PAPER, Contender.PAPER_COMPLEMENT, Contender.ADAPTIVE);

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
          MarkdownTable.ratio(standing.next()),
          MarkdownTable.ratio(standing.played()),
          MarkdownTable.ratio(standing.unseen()),
          MarkdownTable.ratio(lastLevel.standing(play, track).next()));
    }
    parts.add(table.toString());
  }

  private void details(Play play) {
    for (Metric metric : List.of(Metric.L1_MISSES, Metric.SECONDS)) {
      Scores scores = new Scores(result, metric);
      for (Track track : play.tracks()) {
        if (MODELS.contains(track.contender())
            && scores.table(play, track).stream().anyMatch(row -> row.last().isPresent())) {
          heading("%s, %s: %s".formatted(track.contender(), play.workload(), metric.description()));
          parts.add(paperTable(scores.table(play, track), metric).toString());
          if (metric == Metric.SECONDS) {
            parts.add("These gains may be inside the noise: the verdicts are further down.\n");
          }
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
          row.input(),
          MarkdownTable.figure(pattern, row.last()),
          Stream.of(row.first(), row.original(), row.pettisHansen())
              .flatMap(
                  other ->
                      Stream.of(
                          MarkdownTable.figure(pattern, other),
                          MarkdownTable.figure("%.1f%%", row.gainOver(other))))
              .toList());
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
      TimeComparison.of(List.of(result), contender, Contender.ORIGINAL)
          .ifPresent(
              each -> {
                if (contender == Contender.ORIGINAL) {
                  table.row("control (a copy)", each.control(), each.control().pairs(), "");
                } else {
                  table.row(contender, each.time(), each.time().pairs(), each.verdict());
                }
              });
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
    Map<List<String>, OptionalDouble> counts = new HashMap<>();
    Set<String> events = new TreeSet<>();
    for (Result.Hardware each : result.hardware()) {
      events.addAll(each.counts().keySet());
      each.counts()
          .forEach(
              (event, count) ->
                  counts.put(
                      List.of(each.build(), each.input(), event),
                      OptionalDouble.of(count.doubleValue())));
    }
    if (events.isEmpty()) {
      return;
    }
    heading("Hardware counters of the last releases, as a share of the original's (one run each)");
    MarkdownTable table = new MarkdownTable("contender", List.copyOf(events));
    OptionalDouble none = OptionalDouble.empty();
    for (Track track : play.tracks()) {
      List<String> cells = new ArrayList<>();
      for (String event : events) {
        List<OptionalDouble> ratios = new ArrayList<>();
        for (String input : result.inputNames(false)) {
          String build = track.last().getOrDefault(input, "");
          ratios.add(
              Scores.quotient(
                  counts.getOrDefault(List.of(build, input, event), none),
                  counts.getOrDefault(List.of(Result.ORIGINAL, input, event), none)));
        }
        cells.add(MarkdownTable.ratio(Scores.geometricMean(ratios.stream())));
      }
      table.row(track.contender(), cells);
    }
    parts.add(table.toString());
  }

  private void checks() {
    heading("Checks");
    parts.add(
        "%d runs of rewritten builds were compared with the original's; %d differed.%n"
            .formatted(result.compared(), result.differences().size()));
    for (Result.Difference each : result.differences()) {
      parts.add("- Build %s on %s: %s.%n".formatted(each.build(), each.input(), each.what()));
    }
    result.notes().forEach(note -> parts.add(note + "\n"));
  }
}
