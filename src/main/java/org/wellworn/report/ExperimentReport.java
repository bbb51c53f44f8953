package org.wellworn.report;

import static org.wellworn.report.DisplayText.clip;
import static org.wellworn.report.DisplayText.count;
import static org.wellworn.report.DisplayText.number;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.experiment.Contender;
import org.wellworn.experiment.Interval;
import org.wellworn.experiment.Metric;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.Scores;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.support.Problem;

/** The page of an experiment. It draws only on {@link Scores} and {@link TimeComparison}. */
public final class ExperimentReport {
  private static final int LISTED_DIFFERENCES = 100;

  private final Result result;
  private final Scores misses;

  private ExperimentReport(Result result) {
    this.result = result;
    this.misses = new Scores(result, Metric.L1_MISSES);
  }

  /** The page of a result, which may lack any of its measures. */
  public static Page of(Result result) {
    for (Result.Play play : result.plays()) {
      if (play.tracks().stream().anyMatch(track -> track.served().size() != play.runs().size())) {
        throw new Problem(
            "the result is damaged: the runs of '" + play.workload() + "' do not match its builds",
            "Run 'wellworn experiment' again; it reuses what it has measured.");
      }
    }
    return new ExperimentReport(result).page();
  }

  private Page page() {
    List<Page.Section> sections = new ArrayList<>();
    if (!result.differences().isEmpty()) {
      sections.add(differences());
    }
    if (!result.plays().isEmpty()) {
      Result.Play first = result.plays().get(0);
      sections.add(contenders(first));
      sections.add(paper(first));
      result.plays().forEach(play -> sections.add(workload(play)));
    }
    sections.add(setup());
    return new Page(
        clip(result.program()),
        "Experiment on "
            + count(result.inputNames(false).size(), "played input")
            + " and "
            + count(result.inputNames(true).size(), "unseen one"),
        ExperimentVerdict.of(result),
        sections);
  }

  private Page.Section differences() {
    Page.Table table = new Page.Table("What differs", "Input", "Build");
    result.differences().stream()
        .limit(LISTED_DIFFERENCES)
        .forEach(each -> table.row(clip(each.what()), clip(each.input()), each.build()));
    return new Page.Section("Differences", table);
  }

  private static List<Result.Track> rivals(Result.Play play) {
    return play.tracks().stream().filter(t -> t.contender() != Contender.ORIGINAL).toList();
  }

  private Page.Section contenders(Result.Play play) {
    List<Chart.Gain> missGains = new ArrayList<>();
    List<Chart.Gain> timeGains = new ArrayList<>();
    Page.Table table =
        new Page.Table("Contender", "L1 misses", "Last-level misses", "CPU time", "Verdict");
    Optional<Interval> control = Optional.empty();
    Scores lastLevel = new Scores(result, Metric.LAST_LEVEL_MISSES);
    for (Result.Track track : rivals(play)) {
      String name = track.contender().toString();
      OptionalDouble played = misses.standing(play, track).played();
      played.ifPresent(r -> missGains.add(new Chart.Gain(name, 1 - r, 1 - r, 1 - r, false)));
      Optional<TimeComparison> time =
          TimeComparison.of(List.of(result), track.contender(), Contender.ORIGINAL);
      if (time.isPresent()) {
        boolean noise = time.get().verdict() == TimeComparison.Verdict.INSIDE_THE_NOISE;
        timeGains.add(gain(name, time.get().time(), noise));
        control = Optional.of(time.get().control());
      }
      table.row(
          name + ": " + track.contender().description(),
          change(played),
          change(lastLevel.standing(play, track).played()),
          time.map(t -> interval(t.time())).orElse("–"),
          time.map(t -> t.verdict().toString()).orElse("not timed"));
    }
    if (control.isPresent()) {
      timeGains.add(gain("control", control.get(), true));
      table.row("control: a copy of the original", "", "", interval(control.get()), "");
    }
    List<Page.Part> pictures = new ArrayList<>();
    if (!missGains.isEmpty()) {
      pictures.add(new Page.Picture("L1 misses saved (simulated)", new Chart.Gains(missGains)));
    }
    if (!timeGains.isEmpty()) {
      String title = "CPU time saved (grey is inside the noise)";
      pictures.add(new Page.Picture(title, new Chart.Gains(timeGains)));
    }
    return new Page.Section(
        "Contenders",
        new Page.Text(
            "Each layout method's last release for the "
                + play.workload()
                + " order of inputs is compared with the original. Misses are geometric means over the profiled inputs. Times are from interleaved rounds, with a 95% confidence interval. A difference that a mere copy of the original (the control) could also show is inside the noise."),
        new Page.Row(pictures),
        table);
  }

  private Page.Section paper(Result.Play play) {
    List<Page.Part> folds = PaperFigures.of(result, play);
    List<Page.Part> parts = new ArrayList<>();
    parts.add(
        new Page.Text(
            folds.isEmpty()
                ? "No model's runs were measured."
                : "The charts show the cost of each input each time that the "
                    + play.workload()
                    + " sequence runs it. The tables give the gain of an input's last run over"
                    + " its first, the original and Pettis-Hansen. Single times have no interval,"
                    + " so judge speed by the contenders' table."));
    parts.addAll(folds);
    return new Page.Section("The paper's figure 4 and tables", parts);
  }

  private Page.Section workload(Result.Play play) {
    TimelineCharts timeline =
        new TimelineCharts(play.runs().stream().map(TimelineCharts.Entry::new).toList());
    List<Chart.Series> series = new ArrayList<>();
    Page.Table table =
        new Page.Table(
            "L1 misses", "On the next run", "Played inputs", "Unseen inputs", "Releases");
    for (Result.Track track : rivals(play)) {
      String name = track.contender().toString();
      series.add(timeline.series(name, run -> misses.overRuns(play, track, run, run + 1)));
      Scores.Standing standing = misses.standing(play, track);
      table.row(
          name,
          change(standing.next()),
          change(standing.played()),
          change(standing.unseen()),
          track.releases().size());
    }
    String switches =
        play.changes().stream()
            .map(runs -> " The inputs switch at run " + (runs + 1) + ".")
            .collect(Collectors.joining());
    String every = play.every() == 1 ? "run" : play.every() + " runs";
    String title = "L1 misses of each run, as a share of the original's";
    return new Page.Section(
        "Order of inputs: " + play.workload(),
        new Page.Text(
            "%s, with a new layout after every %s: %s.%s %s"
                .formatted(
                    count(play.runs().size(), "run"),
                    every,
                    play.workload().description(),
                    switches,
                    timeline.remarks())),
        timeline.picture(title, Chart.Style.DETAIL, "%", series),
        table,
        new Page.Row(List.of(timeline.weights(), timeline.kinds())),
        releases(play));
  }

  private static Page.Part releases(Result.Play play) {
    Page.Table table = new Page.Table("Contender", "After run", "Build", "Remark");
    for (Result.Track track : play.tracks()) {
      for (Result.Release release : track.releases()) {
        table.row(track.contender(), release.after(), release.build(), clip(release.remark()));
      }
    }
    return new Page.Fold("Releases", Integer.toString(table.rows().size()), false, List.of(table));
  }

  private Page.Section setup() {
    Result.Setup setup = result.setup();
    List<Page.Part> parts = new ArrayList<>();
    String machine =
        "%s, %s; BOLT %d; seed %d."
            .formatted(setup.processor(), count(setup.cores(), "core"), setup.bolt(), setup.seed());
    String cache =
        " The simulated L1 instruction cache is " + setup.geometry() + " (bytes, ways, line).";
    String compared =
        " Behaviour was compared with the original's in "
            + count(result.compared(), "run")
            + (result.differences().isEmpty() ? ", and none differed." : ".");
    parts.add(new Page.Text(machine + cache + compared));
    Page.Table inputs = new Page.Table("Input", "Role", "CPU seconds", "L1 misses");
    for (Result.Input input : result.inputs()) {
      inputs.row(
          clip(input.name()),
          input.unseen() ? "unseen" : "played",
          number(input.seconds()),
          number(misses.value(Result.ORIGINAL, input.name()).orElse(Double.NaN)));
    }
    parts.add(inputs);
    if (!result.hardware().isEmpty()) {
      parts.add(new Page.Fold("Hardware counters", "", false, List.of(hardware())));
    }
    return new Page.Section("Setup", parts);
  }

  private Page.Table hardware() {
    List<String> events = result.events();
    Page.Table table = new Page.Table("Input", "Build", events);
    for (Result.Hardware run : result.hardware()) {
      Stream<Long> counts = events.stream().map(run.counts()::get);
      table.row(
          clip(run.input()),
          makers(run),
          counts.map(count -> count == null ? "–" : number(count.doubleValue())).toList());
    }
    return table;
  }

  /** The contenders that ended with a build, or else its own name. */
  private String makers(Result.Hardware counted) {
    String names =
        result.plays().stream()
            .limit(1)
            .flatMap(play -> play.tracks().stream())
            .filter(track -> counted.build().equals(track.last().get(counted.input())))
            .map(track -> track.contender().toString())
            .collect(Collectors.joining(", "));
    return names.isEmpty() ? counted.build() : names;
  }

  private static Chart.Gain gain(String name, Interval time, boolean noise) {
    return new Chart.Gain(name, 1 - time.ratio(), 1 - time.high(), 1 - time.low(), noise);
  }

  private static String interval(Interval time) {
    return "%s (%s to %s)"
        .formatted(
            DisplayText.change(time.ratio()),
            DisplayText.change(time.low()),
            DisplayText.change(time.high()));
  }

  private static String change(OptionalDouble ratio) {
    return DisplayText.change(ratio.orElse(Double.NaN));
  }
}
