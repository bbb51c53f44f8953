package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Problem;

/**
 * What the native half of {@code wellworn tune} recorded of one command, as tune.h lays it out.
 *
 * @param command the whole command
 * @param processes a sample of the processes that it started, oldest first. The command's own
 *     process may be among them. Those of one executable are a uniform sample of its processes that
 *     used at least 10 ms of CPU time.
 * @param cpu the CPU seconds of the whole command, with its daemons
 * @param cpuByExecutable the CPU seconds of all processes that were seen, recorded or not. They add
 *     up to less than {@code cpu}, since each process loses its last few milliseconds.
 */
public record TuneRun(
    Recording command, List<Recording> processes, double cpu, Map<Path, Double> cpuByExecutable) {
  private static final Pattern TOTAL = Pattern.compile("(\\d+\\.\\d+) (/.*)", Pattern.DOTALL);

  /** Reads the folder that follows {@code --recorded}. */
  public static TuneRun read(Path folder) throws IOException {
    Recording command = new Recording(folder.resolve("command"));
    Optional<KeyValues> totals = KeyValues.read(folder.resolve("totals"));
    if (totals.isEmpty() || command.end().isEmpty()) {
      throw new Problem(
          folder + " does not hold a complete recording of a command",
          "Run 'wellworn tune NAME -- COMMAND' again.");
    }
    List<Recording> processes =
        Disk.list(folder.resolve("processes")).stream()
            .filter(each -> Files.exists(each.resolve("end")))
            .map(Recording::new)
            .sorted(Comparator.comparingInt(each -> each.id().length()))
            .toList();
    Map<Path, Double> byExecutable = new TreeMap<>();
    for (String value : totals.get().values().values()) {
      Matcher total = TOTAL.matcher(value);
      if (total.matches()) {
        byExecutable.put(Path.of(total.group(2)), Double.parseDouble(total.group(1)));
      }
    }
    return new TuneRun(
        command, processes, totals.get().number("cpu"), Collections.unmodifiableMap(byExecutable));
  }
}
