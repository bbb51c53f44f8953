package org.wellworn.experiment;

import com.fasterxml.jackson.databind.SequenceWriter;
import com.fasterxml.jackson.dataformat.csv.CsvMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.support.Disk;

/** A result as tables for a spreadsheet. A figure that was not measured is an empty cell. */
public final class ResultCsv {
  private static final int READABLE = 0644;
  private static final int DECIMALS = 6;

  private final List<List<String>> rows = new ArrayList<>();

  private ResultCsv(String header) {
    rows.add(List.of(header.split(",", -1)));
  }

  /** Writes runs.csv, inputs.csv, standings.csv and times.csv into a folder. */
  public static void write(Result result, Path folder) throws IOException {
    runs(result).save(folder.resolve("runs.csv"));
    inputs(result).save(folder.resolve("inputs.csv"));
    standings(result).save(folder.resolve("standings.csv"));
    times(result).save(folder.resolve("times.csv"));
  }

  private static ResultCsv runs(Result result) {
    ResultCsv csv =
        new ResultCsv(
            "workload,run,input,alpha,kind,weight,changed_runs_ago,contender,build,"
                + "l1_misses,last_level_misses,instructions,seconds");
    List<Scores> metrics = Stream.of(Metric.values()).map(m -> new Scores(result, m)).toList();
    for (Result.Play play : result.plays()) {
      for (int i = 0; i < play.runs().size(); i++) {
        Result.Run run = play.runs().get(i);
        for (Result.Track track : play.tracks()) {
          csv.row(play.workload(), i + 1, run.input(), run.alpha(), run.kind(), run.weight());
          csv.add(run.changedRunsAgo(), track.contender(), track.served().get(i));
          for (Scores scores : metrics) {
            csv.add(scores.served(play, track, i));
          }
        }
      }
    }
    return csv;
  }

  private static ResultCsv inputs(Result result) {
    ResultCsv csv =
        new ResultCsv(
            "metric,workload,contender,input,t_last,t_first,g_first,t_original,g_original,"
                + "t_pettis_hansen,g_pettis_hansen");
    forEachTrack(
        result,
        (metric, scores, play, track) -> {
          for (Scores.Row row : scores.table(play, track)) {
            csv.row(metric, play.workload(), track.contender(), row.input());
            row.cells(cost -> cost, gain -> gain).forEach(csv::add);
          }
        });
    return csv;
  }

  private static ResultCsv standings(Result result) {
    ResultCsv csv = new ResultCsv("metric,workload,contender,next,played,unseen");
    forEachTrack(
        result,
        (metric, scores, play, track) -> {
          Scores.Standing standing = scores.standing(play, track);
          csv.row(metric, play.workload(), track.contender());
          csv.add(standing.next(), standing.played(), standing.unseen());
        });
    return csv;
  }

  private static ResultCsv times(Result result) {
    ResultCsv csv = new ResultCsv("input,round,load,build,seconds");
    for (Result.Timing timing : result.timings()) {
      Map<String, List<Double>> all = new TreeMap<>(timing.seconds());
      all.put("control", timing.control());
      all.forEach(
          (build, seconds) -> {
            for (int i = 0; i < seconds.size(); i++) {
              csv.row(timing.input(), i + 1, timing.load().get(i), build, seconds.get(i));
            }
          });
    }
    return csv;
  }

  private interface TrackVisitor {
    void visit(String metric, Scores scores, Result.Play play, Result.Track track);
  }

  private static void forEachTrack(Result result, TrackVisitor visitor) {
    for (Metric metric : Metric.values()) {
      Scores scores = new Scores(result, metric);
      for (Result.Play play : scores.isEmpty() ? List.<Result.Play>of() : result.plays()) {
        play.tracks().forEach(track -> visitor.visit(EnumNames.of(metric), scores, play, track));
      }
    }
  }

  private void row(Object... values) {
    rows.add(new ArrayList<>());
    add(values);
  }

  private void add(Object... values) {
    Stream.of(values).map(ResultCsv::cell).forEach(rows.get(rows.size() - 1)::add);
  }

  private static String cell(Object value) {
    if (value instanceof OptionalDouble figure) {
      return figure.isPresent() ? cell(figure.getAsDouble()) : "";
    } else if (value instanceof Number number) {
      return BigDecimal.valueOf(number.doubleValue())
          .setScale(DECIMALS, RoundingMode.HALF_EVEN)
          .stripTrailingZeros()
          .toPlainString();
    }
    // A spreadsheet would run such text as a formula, even in quotes.
    String text = value.toString();
    return text.matches("(?s)\\s*[=+\\-@].*") ? "'" + text : text;
  }

  private void save(Path file) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (SequenceWriter writer = new CsvMapper().writer().writeValues(bytes)) {
      writer.writeAll(rows);
    }
    Disk.write(file, READABLE, bytes.toByteArray());
  }
}
