package org.wellworn.experiment;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.ToDoubleFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Runs with no sandbox: what a run writes stays, and only its status and streams are observed. */
record DirectRunner(Benchmark benchmark, ExperimentCache cache) implements Runner {
  /**
   * Java can neither set argv[0] nor read a child's CPU time, so bash does both. As the parent of
   * an instrumented copy, it also links the counters file to where that copy looks for it.
   */
  private static final String SCRIPT =
      """
      out=$1 live=$2 name=$3; shift 3
      [ ! -e "$out/counters" ] || ln -sf "$out/counters" "$live/$$"
      (exec -a "$name" "$@" >"$out/stdout" 2>"$out/stderr")
      status=$?
      times >"$out/times"
      [ ! -L "$live/$$" ] || rm -f "$live/$$"
      exit $status
      """;

  private static final Pattern TIMES =
      Pattern.compile("\\n(\\d+)m(\\d+[.,]\\d+)s (\\d+)m(\\d+[.,]\\d+)s");

  @Override
  public Ran observe(Input input, Path executable, Path out, double seconds) throws IOException {
    return run(input, benchmark.program().toString(), List.of(executable.toString()), out, seconds);
  }

  @Override
  public Ran count(Input input, Path instrumented, long countersSize, Path out, double seconds)
      throws IOException {
    try (RandomAccessFile counters = new RandomAccessFile(out.resolve("counters").toFile(), "rw")) {
      counters.setLength(countersSize);
    }
    return observe(input, instrumented, out, seconds);
  }

  @Override
  public Ran wrap(Input input, Path executable, Tool tool, Path out, double seconds)
      throws IOException {
    List<String> words = new ArrayList<>(tool.command(out.resolve("report").toString()));
    words.add(executable.toString());
    return run(input, words.get(0), words, out, seconds);
  }

  private Ran run(Input input, String name, List<String> words, Path out, double seconds)
      throws IOException {
    String bash =
        Subprocess.find("bash")
            .orElseThrow(() -> new Problem("bash was not found", "Install bash."))
            .toString();
    List<String> command =
        new ArrayList<>(
            List.of(bash, "-c", SCRIPT, "bash", out.toString(), cache.live().toString(), name));
    command.addAll(words);
    command.addAll(input.args());
    ProcessBuilder builder =
        Subprocess.of(command)
            .directory(benchmark.folder().toFile())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD);
    input.stdin().ifPresent(file -> builder.redirectInput(file.toFile()));
    builder.environment().clear();
    builder.environment().putAll(benchmark.environment());
    long start = System.nanoTime();
    OptionalInt status = Subprocess.await(builder.start(), Duration.ofSeconds((long) seconds));
    double wall = (System.nanoTime() - start) / 1e9;
    return status.isEmpty()
        ? new Ran(Ending.TIMEOUT, wall, wall, false)
        : new Ran(new Ending("exit " + status.getAsInt()), wall, cpu(out.resolve("times")), false);
  }

  private static double cpu(Path file) throws IOException {
    Matcher times = TIMES.matcher(Files.readString(file));
    if (!times.find()) {
      throw new IOException("bash wrote no times to " + file);
    }
    ToDoubleFunction<Integer> part =
        group -> Double.parseDouble(times.group(group).replace(',', '.'));
    return 60 * (part.applyAsDouble(1) + part.applyAsDouble(3))
        + part.applyAsDouble(2)
        + part.applyAsDouble(4);
  }
}
