package org.wellworn.experiment;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Subprocess;

/**
 * Runs with no sandbox: what a run writes stays, and only its status and streams are observed. It
 * takes only a {@linkplain Benchmark#isPlain plain} program.
 */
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

  @Override
  public Ran observe(Input input, Map<Path, Path> files, Path out, double seconds)
      throws IOException {
    return run(input, benchmark.program().toString(), List.of(executable(files)), out, seconds);
  }

  @Override
  public Ran count(Input input, Map<Path, Path> files, long countersSize, Path out, double seconds)
      throws IOException {
    try (RandomAccessFile counters = new RandomAccessFile(out.resolve("counters").toFile(), "rw")) {
      counters.setLength(countersSize);
    }
    return observe(input, files, out, seconds);
  }

  @Override
  public Ran wrap(Input input, Map<Path, Path> files, Tool tool, Path out, double seconds)
      throws IOException {
    List<String> words = new ArrayList<>(tool.command(out.resolve("report").toString()));
    words.add(executable(files));
    return run(input, words.get(0), words, out, seconds);
  }

  private String executable(Map<Path, Path> files) {
    return files.getOrDefault(benchmark.program(), benchmark.program()).toString();
  }

  private Ran run(Input input, String name, List<String> words, Path out, double seconds)
      throws IOException {
    List<String> command =
        new ArrayList<>(Bash.command(SCRIPT, out.toString(), cache.live().toString(), name));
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
        : new Ran(
            new Ending("exit " + status.getAsInt()),
            wall,
            Bash.childSeconds(out.resolve("times")).get(0),
            false);
  }
}
