package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Sandbox.Ran;

/**
 * Runs the program with other files in place of its own. Each method takes those by the path at
 * which they are shown. Results go to the empty folder {@code out}.
 */
sealed interface Runner permits SandboxRunner, DirectRunner {
  /** A tool such as valgrind or perf. It gives the words that go before the program's command. */
  interface Tool {
    List<String> command(String reportPath);
  }

  /** Runs it, and leaves what {@link Behaviour#in} reads. */
  Ran observe(Input input, Map<Path, Path> files, Path out, double seconds) throws IOException;

  /** Runs it with one instrumented file, and leaves the file {@code counters}. */
  Ran count(Input input, Map<Path, Path> files, long countersSize, Path out, double seconds)
      throws IOException;

  /** Runs it under a tool, and leaves the tool's report in the file {@code report}. */
  Ran wrap(Input input, Map<Path, Path> files, Tool tool, Path out, double seconds)
      throws IOException;
}
