package org.wellworn.report;

import java.util.Collections;
import java.util.List;
import java.util.OptionalDouble;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.store.Run;

/** The section on a history's runs. */
final class RunSection {
  private static final int LISTED_RUNS = 30;

  private RunSection() {}

  static Page.Section of(List<Run> runs) {
    TimelineCharts timeline = new TimelineCharts(runs.stream().map(RunSection::entry).toList());
    List<Chart.Series> times =
        List.of(
            timeline.series("measured", run -> seconds(runs.get(run), false)),
            timeline.series("estimated", run -> seconds(runs.get(run), true)));
    return new Page.Section(
        "Runs",
        new Page.Text(
            "Runs with similar profiles form a workload. A run's weight is its share of each model just after it was merged into the history. "
                + timeline.remarks()),
        timeline.kinds(),
        new Page.Row(
            List.of(
                timeline.weights(),
                timeline.picture("Time of a run, in seconds", Chart.Style.LINES, "s", times))),
        latest(runs));
  }

  private static TimelineCharts.Entry entry(Run run) {
    AdaptiveHistory.Folded folded = run.folded();
    return new TimelineCharts.Entry(
        run.alpha(), folded.kind(), folded.weight(), folded.changedRunsAgo());
  }

  private static OptionalDouble seconds(Run run, boolean estimated) {
    return run.origin().estimated() == estimated
        ? OptionalDouble.of(run.origin().seconds())
        : OptionalDouble.empty();
  }

  private static Page.Part latest(List<Run> runs) {
    Page.Table table =
        new Page.Table(
            "Run", "Merged (UTC)", "Source", "Ending", "Seconds", "Workload", "α", "Weight");
    for (Run run : TimelineCharts.last(runs, LISTED_RUNS)) {
      Run.Origin origin = run.origin();
      table.row(
          run.number(),
          HistoryReport.date(run.foldedAt()),
          origin.source(),
          origin.ending(),
          DisplayText.number(origin.seconds()) + (origin.estimated() ? " (estimate)" : ""),
          run.folded().kind(),
          DisplayText.number(run.alpha()),
          DisplayText.number(run.folded().weight()));
    }
    Collections.reverse(table.rows());
    String aside = table.rows().size() + " of " + DisplayText.count(runs.size(), "run");
    return new Page.Fold("Latest runs", aside, false, List.of(table));
  }
}
