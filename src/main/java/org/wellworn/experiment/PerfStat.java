package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Subprocess;

/** The processor's own counters, through {@code perf stat}. */
record PerfStat(Path executable) {
  private static final String EVENTS =
      "instructions:u,cycles:u,L1-icache-load-misses:u,iTLB-load-misses:u";

  /** A perf that counts something here, which it does not in most virtual machines. */
  static Optional<PerfStat> find() throws IOException {
    Optional<PerfStat> perf = Subprocess.find("perf").map(PerfStat::new);
    if (perf.isEmpty()) {
      return perf;
    }
    String trial =
        Subprocess.capture(perf.get().executable.toString(), "stat", "-x;", "-e", EVENTS, "true")
            .output();
    return parse(trial).isEmpty() ? Optional.empty() : perf;
  }

  List<String> wrapper(String report) {
    return List.of(executable.toString(), "stat", "-x;", "-e", EVENTS, "-o", report, "--");
  }

  /**
   * The events that were counted. A processor with two types of core has a line for each, such as
   * {@code cpu_core/cycles/u}, and those are added.
   */
  static Map<String, Long> parse(String report) {
    Matcher line =
        Pattern.compile("(?m)^(\\d{1,18});[^;\n]*;(?:\\w+/)?([\\w-]+)[^;\n]*;").matcher(report);
    Map<String, Long> counts = new TreeMap<>();
    while (line.find()) {
      counts.merge(line.group(2), Long.parseLong(line.group(1)), Long::sum);
    }
    return counts;
  }
}
