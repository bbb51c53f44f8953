package org.wellworn.experiment;

import static org.wellworn.experiment.Contender.ADAPTIVE;
import static org.wellworn.experiment.Contender.MERGED;
import static org.wellworn.experiment.Contender.MERGED_MENDED;
import static org.wellworn.experiment.Contender.ORACLE;
import static org.wellworn.experiment.Contender.ORIGINAL;
import static org.wellworn.experiment.Contender.PAPER;
import static org.wellworn.experiment.Contender.PETTIS_HANSEN;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.experiment.Result.Play;
import org.wellworn.experiment.Result.Track;

/** Tables across the experiments of several programs, in Markdown. */
public final class SuiteTables {
  /** Below this many L1 misses per 1,000 instructions, a program all but fits in the cache. */
  private static final double MISS_RATE = 1;

  private static final int RUNS_AFTER_CHANGE = 6;

  /** The paper's mean gains are over its inputs of at least this many seconds. */
  private static final double LONG_SECONDS = 1;

  private final List<Result> results;
  private final List<String> parts = new ArrayList<>();

  private record Column(String heading, Function<Result, OptionalDouble> figure) {}

  private interface Figure {
    OptionalDouble of(Scores scores, Play play, Track track);
  }

  private static final Figure NEXT = (scores, play, track) -> scores.standing(play, track).next();
  private static final Figure PLAYED =
      (scores, play, track) -> scores.standing(play, track).played();
  private static final Figure UNSEEN =
      (scores, play, track) -> scores.standing(play, track).unseen();
  private static final Figure SETTLED =
      (scores, play, track) -> scores.afterChange(play, track, RUNS_AFTER_CHANGE);

  private SuiteTables(List<Result> results) {
    this.results = results;
  }

  /** The whole text. */
  public static String of(List<Result> results) {
    SuiteTables tables = new SuiteTables(results);
    tables.misses();
    tables.times();
    tables.checks();
    return String.join("\n", tables.parts);
  }

  private void misses() {
    section(
        "The model's own share: L1 misses of adaptive over those of merged-mended",
        true,
        List.of(
            share("steady: played", Workload.STEADY, PLAYED),
            share("steady: next run", Workload.STEADY, NEXT),
            share("steady: unseen", Workload.STEADY, UNSEEN),
            share("abrupt", Workload.ABRUPT, SETTLED),
            share("drift", Workload.DRIFT, NEXT),
            share("returning", Workload.RETURNING, NEXT)));
    section("Steady mix: L1 misses of the last release", true, all(Metric.L1_MISSES, PLAYED));
    section("Steady mix: L1 misses on the next run", false, all(Metric.L1_MISSES, NEXT));
    section("Steady mix: L1 misses on unseen inputs", true, all(Metric.L1_MISSES, UNSEEN));
    section("Steady mix: last-level misses", false, all(Metric.LAST_LEVEL_MISSES, PLAYED));
    section("Steady mix: instructions", false, all(Metric.INSTRUCTIONS, PLAYED));
    List<Column> changing = new ArrayList<>();
    for (Workload workload : List.of(Workload.ABRUPT, Workload.DRIFT, Workload.RETURNING)) {
      for (Contender contender : List.of(MERGED, MERGED_MENDED, ADAPTIVE)) {
        Figure figure = workload == Workload.ABRUPT ? SETTLED : NEXT;
        changing.add(
            new Column(
                workload + ": " + contender,
                figure(Metric.L1_MISSES, workload, contender, figure)));
      }
    }
    section("Changing workloads: L1 misses on the next run", true, changing);
    section(
        "One contender's L1 misses over another's",
        true,
        List.of(
            versus(Workload.STEADY, PAPER, PETTIS_HANSEN, PLAYED),
            versus(Workload.STEADY, ADAPTIVE, PETTIS_HANSEN, PLAYED),
            versus(Workload.STEADY, ADAPTIVE, MERGED, PLAYED),
            versus(Workload.STEADY, MERGED_MENDED, MERGED, PLAYED),
            versus(Workload.ABRUPT, ADAPTIVE, ORACLE, SETTLED),
            versus(Workload.ABRUPT, MERGED, ORACLE, SETTLED)));
  }

  private static List<Column> all(Metric metric, Figure figure) {
    return Stream.of(Contender.values())
        .filter(contender -> contender != ORIGINAL)
        .map(each -> new Column(each.toString(), figure(metric, Workload.STEADY, each, figure)))
        .toList();
  }

  private static Column share(String heading, Workload workload, Figure figure) {
    return new Column(heading, versus(workload, ADAPTIVE, MERGED_MENDED, figure).figure);
  }

  private static Column versus(Workload workload, Contender one, Contender other, Figure figure) {
    return new Column(
        workload + ": " + one + " / " + other,
        result ->
            Scores.quotient(
                figure(Metric.L1_MISSES, workload, one, figure).apply(result),
                figure(Metric.L1_MISSES, workload, other, figure).apply(result)));
  }

  private static Function<Result, OptionalDouble> figure(
      Metric metric, Workload workload, Contender contender, Figure figure) {
    return result -> {
      Optional<Play> play = result.play(workload);
      return play.flatMap(each -> each.track(contender))
          .map(track -> figure.of(new Scores(result, metric), play.get(), track))
          .orElse(OptionalDouble.empty());
    };
  }

  /** A table with geometric means, of which none is over a program that lacks the figure. */
  private void section(String title, boolean perProgram, List<Column> wanted) {
    List<Column> columns =
        wanted.stream().filter(column -> results.stream().anyMatch(has(column))).toList();
    List<Result> some =
        results.stream()
            .filter(result -> columns.stream().anyMatch(column -> has(column).test(result)))
            .toList();
    if (some.isEmpty()) {
      return;
    }
    MarkdownTable table =
        new MarkdownTable("program", columns.stream().map(Column::heading).toList());
    for (Result result : perProgram ? some : List.<Result>of()) {
      String rate = MarkdownTable.figure("%.2f", Scores.missRate(result));
      table.row(result.program() + " (" + rate + ")", means(List.of(result), columns));
    }
    addMeans(table, some, columns, "");
    Predicate<Result> whole = result -> columns.stream().allMatch(each -> has(each).test(result));
    List<String> partial = some.stream().filter(whole.negate()).map(Result::program).toList();
    if (!partial.isEmpty()) {
      String without = ", without " + String.join(" and ", partial);
      addMeans(table, some.stream().filter(whole).toList(), columns, without);
    }
    parts.add("### " + title + "\n\n" + table);
  }

  private static Predicate<Result> has(Column column) {
    return result -> column.figure.apply(result).isPresent();
  }

  private static void addMeans(
      MarkdownTable table, List<Result> all, List<Column> columns, String which) {
    List<Result> missing = missing(all);
    if (!all.isEmpty()) {
      table.row("**all " + all.size() + which + "**", means(all, columns));
    }
    if (!missing.isEmpty() && missing.size() < all.size()) {
      table.row("**the " + missing.size() + " that miss" + which + "**", means(missing, columns));
    }
  }

  private static List<Result> missing(List<Result> all) {
    return all.stream().filter(each -> Scores.missRate(each).orElse(0) >= MISS_RATE).toList();
  }

  private static List<String> means(List<Result> group, List<Column> columns) {
    return columns.stream()
        .map(column -> MarkdownTable.ratio(Scores.geometricMean(group.stream().map(column.figure))))
        .toList();
  }

  private void times() {
    List<Result> timed = results.stream().filter(each -> !each.timings().isEmpty()).toList();
    if (timed.isEmpty()) {
      return;
    }
    List<Contender> contenders =
        Stream.of(Contender.values())
            .filter(each -> each != ORIGINAL)
            .filter(each -> timed.stream().allMatch(result -> isTimed(result, each)))
            .toList();
    Map<String, List<Result>> groups = new LinkedHashMap<>();
    timed.forEach(result -> groups.put(result.program(), List.of(result)));
    groups.put("**all " + timed.size() + "**", timed);
    groups.put("**the " + missing(timed).size() + " that miss**", missing(timed));
    MarkdownTable table = new MarkdownTable("program", contenders, "control", "pairs");
    groups.forEach(
        (name, group) -> {
          List<String> cells = contenders.stream().map(each -> cell(group, each)).toList();
          TimeComparison.of(group, ORIGINAL, ORIGINAL)
              .ifPresent(same -> table.row(name, cells, same.control(), same.control().pairs()));
        });
    parts.add("### CPU time of the last release\n\n" + table);
    parts.add("A ~ marks a difference inside the noise. " + ResultTables.load(timed));
    claims(timed);
  }

  private static boolean isTimed(Result result, Contender contender) {
    return TimeComparison.of(List.of(result), contender, ORIGINAL).isPresent();
  }

  private static String cell(List<Result> group, Contender contender) {
    return TimeComparison.of(group, contender, ORIGINAL)
        .map(
            each ->
                (each.verdict() == TimeComparison.Verdict.INSIDE_THE_NOISE ? "~" : "")
                    + each.time())
        .orElse("-");
  }

  private void claims(List<Result> timed) {
    Predicate<Result.Timing> isLong = timing -> Scores.median(timing.control()) >= LONG_SECONDS;
    long inputs = timed.stream().flatMap(each -> each.timings().stream()).filter(isLong).count();
    MarkdownTable table = new MarkdownTable("gain", "percent (95% interval)", "pairs", "verdict");
    for (List<Contender> pair :
        List.of(
            List.of(PAPER, ORIGINAL),
            List.of(PAPER, PETTIS_HANSEN),
            List.of(ADAPTIVE, ORIGINAL),
            List.of(ADAPTIVE, PETTIS_HANSEN),
            List.of(ADAPTIVE, MERGED),
            List.of(ADAPTIVE, MERGED_MENDED))) {
      String name = pair.get(0) + " over " + pair.get(1);
      TimeComparison.of(timed, pair.get(0), pair.get(1), isLong)
          .ifPresent(
              each -> table.row(name, gain(each.time()), each.time().pairs(), each.verdict()));
    }
    if (inputs > 0) {
      parts.add("### Gains in CPU time on the " + inputs + " inputs of 1 s or more\n\n" + table);
    }
  }

  private static String gain(Interval time) {
    return String.format(
        Locale.ROOT,
        "%.1f (%.1f to %.1f)",
        100 * (1 - time.ratio()),
        100 * (1 - time.high()),
        100 * (1 - time.low()));
  }

  private void checks() {
    parts.add("### Checks\n");
    parts.add(ResultTables.comparisons(results));
    Map<String, List<String>> notes = new LinkedHashMap<>();
    for (Result result : results) {
      Result.Setup setup = result.setup();
      List<String> own = new ArrayList<>();
      own.add(
          "%s, %d cores; BOLT %d; simulated L1 of %s; seed %d."
              .formatted(
                  setup.processor(), setup.cores(), setup.bolt(), setup.geometry(), setup.seed()));
      own.addAll(result.notes());
      result.differences().forEach(each -> own.add(each.sentence()));
      own.forEach(
          note -> notes.computeIfAbsent(note, key -> new ArrayList<>()).add(result.program()));
    }
    StringBuilder list = new StringBuilder();
    notes.forEach(
        (note, programs) -> {
          String whose = programs.size() == results.size() ? "All" : String.join(", ", programs);
          list.append("- " + whose + ": " + note + "\n");
        });
    parts.add(list.toString());
  }
}
