package org.wellworn.report;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.wellworn.experiment.Metric;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.Scores;

/** The paper's figure 4 and its tables 2 to 11, for each model and measure of one play. */
final class PaperFigures {

  private PaperFigures() {}

  /** A collapsible part for each model and measure that has figures; the first is open. */
  static List<Page.Part> of(Result result, Result.Play play) {
    List<Page.Part> folds = new ArrayList<>();
    for (Metric metric : List.of(Metric.L1_MISSES, Metric.SECONDS, Metric.LAST_LEVEL_MISSES)) {
      Scores scores = new Scores(result, metric);
      for (Result.Track track : scores.measuredModels(play)) {
        List<Scores.Row> rows = scores.table(play, track);
        List<Page.Part> parts = List.of(figure(scores, play, track, rows), table(rows));
        folds.add(
            new Page.Fold(
                track.contender().toString(), metric.description(), folds.isEmpty(), parts));
      }
    }
    return folds;
  }

  /** As in the paper, the costlier inputs are on the left, so that each side has its own scale. */
  private static Page.Part figure(
      Scores scores, Result.Play play, Result.Track track, List<Scores.Row> rows) {
    List<Chart.Series> series =
        rows.stream()
            .sorted(Comparator.comparingDouble(row -> -row.original().orElse(0)))
            .map(row -> series(scores, play, track, row.input()))
            .filter(each -> !each.points().isEmpty())
            .toList();
    if (series.size() == 1) {
      return picture("Each run of the input", series);
    }
    int half = (series.size() + 1) / 2;
    return new Page.Row(
        List.of(
            picture("The costlier inputs", series.subList(0, half)),
            picture("The cheaper inputs", series.subList(half, series.size()))));
  }

  private static Page.Part picture(String title, List<Chart.Series> series) {
    return new Page.Picture(
        title, new Chart.Plot(Chart.Style.DETAIL, "run", "", series, List.of()));
  }

  private static Chart.Series series(
      Scores scores, Result.Play play, Result.Track track, String input) {
    List<Chart.Point> points = new ArrayList<>();
    for (int run = 0; run < play.runs().size(); run++) {
      int number = run + 1;
      if (play.runs().get(run).input().equals(input)) {
        scores.served(play, track, run).ifPresent(y -> points.add(new Chart.Point(number, y)));
      }
    }
    return new Chart.Series(DisplayText.clip(input), points);
  }

  private static Page.Table table(List<Scores.Row> rows) {
    Page.Table table =
        new Page.Table(
            "Input", "Last run", "First run", "Gain", "Original", "Gain", "Pettis-Hansen", "Gain");
    for (Scores.Row row : rows) {
      table.row(
          DisplayText.clip(row.input()),
          row.cells(
              cost -> DisplayText.number(cost.orElse(Double.NaN)),
              gain -> DisplayText.percent(gain.orElse(Double.NaN) / 100)));
    }
    return table;
  }
}
