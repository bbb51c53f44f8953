package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Problem;

/** Runs in the sandbox, where every run finds the same files whatever earlier ones wrote. */
record SandboxRunner(Benchmark benchmark, ExperimentCache cache) implements Runner {
  private static final long UNLIMITED_MEMORY = 1L << 46;
  private static final long MOST_WRITTEN = 8L << 30;

  @Override
  public Ran observe(Input input, Path executable, Path out, double seconds) throws IOException {
    return ran(sandbox().observe(recording(input), executable, out, seconds));
  }

  @Override
  public Ran count(Input input, Path instrumented, long countersSize, Path out, double seconds)
      throws IOException {
    Recording recording = recording(input);
    Ran ran = ran(sandbox().count(recording, instrumented, countersSize, seconds));
    Files.move(recording.counters(), out.resolve("counters"));
    return ran;
  }

  @Override
  public Ran wrap(Input input, Path executable, Tool tool, Path out, double seconds)
      throws IOException {
    return ran(
        sandbox().run(recording(input), executable, out, seconds, tool.command(Sandbox.REPORT)));
  }

  private Sandbox sandbox() {
    return new Sandbox(benchmark.program(), false, UNLIMITED_MEMORY, MOST_WRITTEN, false);
  }

  private Recording recording(Input input) throws IOException {
    Path folder = cache.emptied("recording");
    Recording recording = Recording.of(folder, benchmark.command(input), benchmark.folder());
    StringBuilder variables = new StringBuilder();
    benchmark.environment().forEach((name, value) -> variables.append(name + "=" + value + "\0"));
    Files.writeString(folder.resolve("env"), variables);
    if (input.stdin().isPresent()) {
      Files.createSymbolicLink(folder.resolve("stdin"), input.stdin().get());
    }
    return recording;
  }

  private static Ran ran(Sandbox.Outcome outcome) {
    if (outcome instanceof Sandbox.Failed failed) {
      throw new Problem(
          "the sandbox could not run the program: " + failed.reason(),
          "Check that the program runs by itself, or try --no-sandbox.");
    }
    return (Ran) outcome;
  }
}
