package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.experiment.Benchmark.Server;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Problem;

/** Runs in the sandbox, where every run finds the same files whatever earlier ones wrote. */
record SandboxRunner(Benchmark benchmark, ExperimentCache cache) implements Runner {
  private static final long UNLIMITED_MEMORY = 1L << 46;
  private static final long MOST_WRITTEN = 8L << 30;

  @Override
  public Ran observe(Input input, Map<Path, Path> files, Path out, double seconds)
      throws IOException {
    Recording recording = recording(input, List.of(), false);
    Ran ran = ran(sandbox(files).observe(recording, executable(files), out, seconds));
    return benchmark.server().isPresent() ? ServerRun.observed(ran, out) : ran;
  }

  @Override
  public Ran count(Input input, Map<Path, Path> files, long countersSize, Path out, double seconds)
      throws IOException {
    Recording recording = recording(input, List.of(), true);
    Ran ran = ran(sandbox(files).count(recording, executable(files), countersSize, seconds));
    Files.move(recording.counters(), out.resolve("counters"));
    return ran;
  }

  @Override
  public Ran wrap(Input input, Map<Path, Path> files, Tool tool, Path out, double seconds)
      throws IOException {
    Recording recording = recording(input, tool.command(Sandbox.REPORT), true);
    return ran(sandbox(files).run(recording, executable(files), out, seconds, List.of()));
  }

  private Sandbox sandbox(Map<Path, Path> files) {
    return new Sandbox(benchmark.program(), false, UNLIMITED_MEMORY, MOST_WRITTEN, false, files);
  }

  private Path executable(Map<Path, Path> files) {
    return files.getOrDefault(benchmark.program(), benchmark.program());
  }

  private Recording recording(Input input, List<String> tool, boolean slowed) throws IOException {
    Server server = benchmark.server().orElse(null);
    List<String> command =
        new ArrayList<>(server == null ? tool : ServerRun.wrapper(server, input, tool, slowed));
    command.addAll(benchmark.command(input));
    Path folder = cache.emptied("recording");
    Recording recording = Recording.of(folder, command, benchmark.folder());
    Files.writeString(folder.resolve("exe"), command.get(0) + "\0");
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
