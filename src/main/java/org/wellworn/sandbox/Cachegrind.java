package org.wellworn.sandbox;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Valgrind's cache simulator, whose counts repeat from run to run and from host to host. */
public record Cachegrind(Path valgrind) {
  /** Left alone, valgrind would copy these two caches from the host. */
  private static final List<String> OTHER_CACHES = List.of("--D1=32768,8,64", "--LL=1048576,16,64");

  /** The shape of the simulated L1 instruction cache, in bytes. */
  public record Geometry(int size, int ways, int line) {
    /** That of most x86-64 processors. */
    public static final Geometry DEFAULT = new Geometry(32768, 8, 64);

    /** A larger and less associative one, to see whether a gain depends on the cache. */
    public static final Geometry SECOND = new Geometry(65536, 4, 64);

    /** Reads the form of {@link #toString}, and refuses what cachegrind cannot simulate. */
    public static Geometry parse(String text) {
      Matcher parts = Pattern.compile("(\\d{1,9}), ?(\\d{1,3}), ?(\\d{1,4})").matcher(text.strip());
      if (parts.matches()) {
        int size = Integer.parseInt(parts.group(1));
        int ways = Integer.parseInt(parts.group(2));
        int line = Integer.parseInt(parts.group(3));
        if (ways > 0
            && line >= 32
            && size > line
            && Integer.bitCount(line) == 1
            && size % (ways * line) == 0
            && Integer.bitCount(size / (ways * line)) == 1) {
          return new Geometry(size, ways, line);
        }
      }
      throw new Problem(
          "'" + text + "' is not a cache that can be simulated",
          "Write SIZE,WAYS,LINE in bytes, such as 32768,8,64. The line (32 or more) and the number"
              + " of sets must be powers of two.");
    }

    @Override
    public String toString() {
      return size + "," + ways + "," + line;
    }
  }

  /** What one run fetched. The last-level cache holds 1 MiB, and is shared with data. */
  public record Counts(long instructions, long l1Misses, long lastLevelMisses) {}

  /** Finds valgrind on the PATH. */
  public static Cachegrind find() {
    return new Cachegrind(
        Subprocess.find("valgrind")
            .orElseThrow(
                () ->
                    new Problem(
                        "valgrind, which simulates the cache, was not found",
                        "Install it (sudo apt-get install valgrind).")));
  }

  /** The words to put before a command, so that its counts go to the file {@code report}. */
  public List<String> wrapper(Geometry geometry, String report) {
    List<String> words = new ArrayList<>();
    // Otherwise ~/.valgrindrc, ./.valgrindrc and VALGRIND_OPTS would add options of their own.
    words.addAll(List.of(valgrind.toString(), "--command-line-only=yes"));
    words.addAll(List.of("--tool=cachegrind", "--cache-sim=yes"));
    words.addAll(List.of("--log-file=/dev/null", "--vgdb=no", "--I1=" + geometry));
    words.addAll(OTHER_CACHES);
    words.add("--cachegrind-out-file=" + report.replace("%", "%%"));
    return words;
  }

  /** The totals in a report; none if it is missing or cut short, as when valgrind gave up. */
  public static Optional<Counts> read(Path report) throws IOException {
    if (!Files.isRegularFile(report)) {
      return Optional.empty();
    }
    List<String> events = List.of();
    List<String> totals = List.of();
    try (BufferedReader lines = Files.newBufferedReader(report, ISO_8859_1)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        if (line.startsWith("events:")) {
          events = List.of(line.strip().split("\\s+"));
        } else if (line.startsWith("summary:") && line.matches("summary:( +\\d{1,18})+ *")) {
          totals = List.of(line.strip().split("\\s+"));
        }
      }
    }
    if (events.size() != totals.size() || !events.containsAll(List.of("Ir", "I1mr", "ILmr"))) {
      return Optional.empty();
    }
    return Optional.of(
        new Counts(
            Long.parseLong(totals.get(events.indexOf("Ir"))),
            Long.parseLong(totals.get(events.indexOf("I1mr"))),
            Long.parseLong(totals.get(events.indexOf("ILmr")))));
  }
}
