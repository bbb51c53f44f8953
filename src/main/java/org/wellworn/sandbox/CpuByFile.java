package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Where a replay spent its CPU seconds, over all its processes and threads. The parts add up to a
 * little less than the outcome's CPU time if some threads ended before their first sample.
 *
 * @param files user time, by the real path of the executable or library whose code ran
 * @param system time in the kernel
 * @param anonymous user time in code that lies in no file, such as a JIT compiler's or the vDSO
 */
public record CpuByFile(
    Sandbox.Outcome outcome, Map<Path, Double> files, double system, double anonymous) {
  /** The list that cpu_samples.h describes. */
  static final String LIST = "cpu-by-file";

  static CpuByFile in(Path folder, Sandbox.Outcome outcome) throws IOException {
    List<String> list = Recording.readStrings(folder.resolve(LIST), StandardCharsets.UTF_8);
    Map<Path, Double> files = new TreeMap<>();
    double system = 0;
    double anonymous = 0;
    for (int i = 0; i + 1 < list.size(); i += 2) {
      double seconds = Double.parseDouble(list.get(i + 1));
      switch (list.get(i)) {
        case "system" -> system = seconds;
        case "anonymous" -> anonymous = seconds;
        default -> files.put(Path.of(list.get(i)), seconds);
      }
    }
    return new CpuByFile(outcome, Collections.unmodifiableMap(files), system, anonymous);
  }
}
