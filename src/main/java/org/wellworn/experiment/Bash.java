package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** The shell that runs an experiment's own scripts. The user's words reach them as arguments. */
final class Bash {
  /** {@code times} prints the shell's own user and system time, and below it its children's. */
  private static final Pattern TIMES =
      Pattern.compile(".*\\n(\\d+)m(\\d+[.,]\\d+)s (\\d+)m(\\d+[.,]\\d+)s\\n");

  private Bash() {}

  /** The words that run a script, to which more arguments can be added. */
  static List<String> command(String script, String... arguments) {
    Path bash =
        Subprocess.find("bash")
            .orElseThrow(() -> new Problem("bash was not found", "Install bash."));
    List<String> words = new ArrayList<>(List.of(bash.toString(), "-c", script, "bash"));
    words.addAll(List.of(arguments));
    return words;
  }

  /** For each call of {@code times} that wrote to a file, the CPU time of the ended children. */
  static List<Double> childSeconds(Path file) throws IOException {
    List<Double> seconds =
        TIMES
            .matcher(Files.readString(file))
            .results()
            .map(times -> seconds(times, 1) + seconds(times, 3))
            .toList();
    if (seconds.isEmpty()) {
      throw new IOException("bash wrote no times to " + file);
    }
    return seconds;
  }

  private static double seconds(MatchResult times, int group) {
    return 60 * Double.parseDouble(times.group(group))
        + Double.parseDouble(times.group(group + 1).replace(',', '.'));
  }
}
