package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.wellworn.layout.FetchEstimate;
import org.wellworn.layout.FetchSimulation;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;

/** Scores executables on one sample of each workload, for a search. */
sealed interface Scorer {
  /**
   * A cost, roughly in cycles, and the L1 instruction misses within it. Only ratios mean anything.
   */
  record Score(double cost, double misses) {
    /** Of an executable that did not run as the original does. */
    static final Score FAILED = new Score(Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY);
  }

  /** The workloads that can be scored, the most common first. */
  List<Integer> kinds();

  /** Scores one executable on one workload. */
  Score score(Path executable, int kind) throws IOException;

  /** How the scores come about, for the user. */
  String method();

  /** Replays a recorded input under cachegrind. */
  record Replays(
      Sandbox sandbox,
      List<String> wrapper,
      Map<Integer, Recording> inputs,
      Path work,
      double seconds)
      implements Scorer {
    /** Cycles for an instruction, and for a miss that the L2 cache serves. */
    private static final double INSTRUCTION_CYCLES = 0.25;

    private static final double MISS_CYCLES = 10;

    @Override
    public List<Integer> kinds() {
      return List.copyOf(inputs.keySet());
    }

    @Override
    public Score score(Path executable, int kind) throws IOException {
      Recording input = Objects.requireNonNull(inputs.get(kind));
      Path out = Files.createTempDirectory(work, "score");
      Ending recorded = input.end().map(Recording.End::ending).orElse(Ending.UNKNOWN);
      boolean asRecorded =
          sandbox.run(input, executable, out, seconds, wrapper) instanceof Sandbox.Ran ran
              && ran.ending().equals(recorded);
      Cachegrind.Counts counts = Cachegrind.read(out.resolve("report")).orElse(null);
      if (counts == null || !asRecorded) {
        return Score.FAILED;
      }
      double misses = (double) counts.l1Misses();
      return new Score(
          INSTRUCTION_CYCLES * (double) counts.instructions() + MISS_CYCLES * misses, misses);
    }

    @Override
    public String method() {
      return "simulated on " + inputs.size() + " replayed inputs";
    }
  }

  /** Estimates from the history, for when nothing can be replayed. */
  record Walks(OriginalCode code, Map<Integer, FetchSimulation> walks) implements Scorer {
    @Override
    public List<Integer> kinds() {
      return List.copyOf(walks.keySet());
    }

    @Override
    public Score score(Path executable, int kind) throws IOException {
      FetchEstimate estimate = Objects.requireNonNull(walks.get(kind)).on(code.mapIn(executable));
      return new Score(estimate.cost(), estimate.misses());
    }

    @Override
    public String method() {
      return "estimated from the history";
    }
  }
}
