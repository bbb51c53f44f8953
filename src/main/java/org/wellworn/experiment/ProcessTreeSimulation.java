package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Counts;
import org.wellworn.sandbox.Cachegrind.Geometry;

/** Simulates a program and every process that it starts, each with an empty cache of its own. */
record ProcessTreeSimulation(Cachegrind cachegrind, Geometry geometry) implements Runner.Tool {
  /** The sandbox hands out one report, so the totals of all processes are gathered in it. */
  private static final String GATHER =
      """
      report=$1; shift
      "$@"
      status=$?
      for part in "$report".*; do
        command -p grep -E '^(events|summary):' "$part"
      done >"$report"
      exit $status
      """;

  @Override
  public List<String> command(String reportPath) {
    List<String> words = Bash.command(GATHER, reportPath);
    words.addAll(cachegrind.wrapper(geometry, reportPath));
    words.addAll(List.of("--trace-children=yes", "--cachegrind-out-file=" + reportPath + ".%p"));
    return words;
  }

  /** The sum over the processes in a report; none if it has none, or one that is cut short. */
  static Optional<Counts> read(Path report) throws IOException {
    Counts sum = new Counts(0, 0, 0);
    Path part = report.resolveSibling("process");
    for (String process : Files.readString(report, ISO_8859_1).split("(?m)(?=^events:)", -1)) {
      Counts counts = Cachegrind.read(Files.writeString(part, process, ISO_8859_1)).orElse(null);
      if (counts == null) {
        return Optional.empty();
      }
      sum =
          new Counts(
              sum.instructions() + counts.instructions(),
              sum.l1Misses() + counts.l1Misses(),
              sum.lastLevelMisses() + counts.lastLevelMisses());
    }
    return Optional.of(sum);
  }
}
