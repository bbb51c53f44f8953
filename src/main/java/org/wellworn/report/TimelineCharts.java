package org.wellworn.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.wellworn.experiment.Result;

/** Charts over the runs of a history or a play. Many runs are averaged in successive groups. */
final class TimelineCharts {
  private static final int MOST_POINTS = 120;
  private static final int MOST_KINDS = 8;
  private static final int MOST_MARKS = 12;

  /** What the two models made of a run. */
  record Entry(double alpha, int kind, double weight, int changedRunsAgo) {
    Entry(Result.Run run) {
      this(run.alpha(), run.kind(), run.weight(), run.changedRunsAgo());
    }
  }

  private final List<Entry> runs;
  private final int groupSize;
  private final List<Integer> confirming;

  TimelineCharts(List<Entry> runs) {
    this.runs = runs;
    groupSize = Math.max(1, (runs.size() + MOST_POINTS - 1) / MOST_POINTS);
    confirming =
        IntStream.range(0, runs.size())
            .filter(run -> runs.get(run).changedRunsAgo > 0)
            .boxed()
            .toList();
  }

  static <T> List<T> last(List<T> list, int limit) {
    return list.subList(Math.max(0, list.size() - limit), list.size());
  }

  /** A figure of each run that has it, by the run's index. */
  Chart.Series series(String name, IntFunction<OptionalDouble> figure) {
    List<Chart.Point> points = new ArrayList<>();
    for (int first = 0; first < runs.size(); first += groupSize) {
      int middle = first + 1 + groupSize / 2;
      IntStream.range(first, Math.min(runs.size(), first + groupSize))
          .mapToObj(figure)
          .flatMapToDouble(OptionalDouble::stream)
          .average()
          .ifPresent(mean -> points.add(new Chart.Point(middle, mean)));
    }
    return new Chart.Series(name, points);
  }

  /** A picture of the series that have points, with the detected changes marked. */
  Page.Part picture(String title, Chart.Style style, String unit, List<Chart.Series> series) {
    List<Chart.Series> drawn = series.stream().filter(each -> !each.points().isEmpty()).toList();
    List<Chart.Mark> marks =
        last(confirming, MOST_MARKS).stream()
            .map(run -> new Chart.Mark(changedAt(run) - 0.5, "change"))
            .toList();
    return drawn.isEmpty()
        ? new Page.Text(title + ": not measured.")
        : new Page.Picture(title, new Chart.Plot(style, "run", unit, drawn, marks));
  }

  Page.Part weights() {
    List<Chart.Series> weights =
        List.of(of("α (paper)", Entry::alpha), of("weight (adaptive)", Entry::weight));
    return picture("Run weights", Chart.Style.LINES, "", weights);
  }

  Page.Part kinds() {
    Map<Integer, Long> sizes = new TreeMap<>();
    runs.forEach(run -> sizes.merge(run.kind, 1L, Long::sum));
    List<Integer> shown =
        sizes.entrySet().stream()
            .sorted(Map.Entry.<Integer, Long>comparingByValue().reversed())
            .limit(MOST_KINDS)
            .map(Map.Entry::getKey)
            .sorted()
            .toList();
    List<Chart.Series> series = new ArrayList<>();
    for (int kind : shown) {
      series.add(of("workload " + kind, run -> run.kind == kind ? 1 : 0));
    }
    if (sizes.size() > shown.size()) {
      series.add(of("other workloads", run -> shown.contains(run.kind) ? 0 : 1));
    }
    return picture(
        "Runs by workload (groups of similar profiles)", Chart.Style.SHARES, "%", series);
  }

  /** The detected changes and the grouping, in words. */
  String remarks() {
    String grouping =
        groupSize > 1 ? " Each point is the mean of " + groupSize + " successive runs." : "";
    if (confirming.isEmpty()) {
      return "No change in the mix of workloads was detected." + grouping;
    }
    int latest = confirming.get(confirming.size() - 1);
    return "A change in the mix of workloads was detected "
        + (confirming.size() == 1 ? "once," : confirming.size() + " times, last")
        + " at run "
        + changedAt(latest)
        + " (confirmed by run "
        + (latest + 1)
        + ")."
        + (confirming.size() > MOST_MARKS ? " The last " + MOST_MARKS + " are marked." : "")
        + grouping;
  }

  private Chart.Series of(String name, ToDoubleFunction<Entry> figure) {
    return series(name, run -> OptionalDouble.of(figure.applyAsDouble(runs.get(run))));
  }

  /** The number of the first run of the change that the run at an index confirmed. */
  private int changedAt(int index) {
    return index + 2 - runs.get(index).changedRunsAgo;
  }
}
