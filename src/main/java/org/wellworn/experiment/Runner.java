package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Sandbox.Ran;

/** Runs an executable in the program's place. Results go to the empty folder {@code out}. */
sealed interface Runner permits SandboxRunner, DirectRunner {
  /** Runs it, and leaves what {@link Behaviour#in} reads. */
  Ran observe(Input input, Path executable, Path out, double seconds) throws IOException;

  /** Runs a twin, and leaves the file {@code counters}. */
  Ran count(Input input, Path twin, long countersSize, Path out, double seconds) throws IOException;

  /** Runs it under the wrapper for a report's path, and leaves the file {@code report}. */
  Ran wrap(
      Input input,
      Path executable,
      Function<String, List<String>> wrapper,
      Path out,
      double seconds)
      throws IOException;
}
