package org.wellworn.experiment;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * All that an experiment measured, and nothing derived from it. These records are its JSON, which
 * {@link ResultFile} reads and writes.
 *
 * <p>A <em>build</em> is an executable, named {@link #ORIGINAL} or by a digest of its layout.
 *
 * @param compared how many pairs of a build and an input were compared with the original
 * @param differences those of them that did not behave as the original does
 * @param notes what a reader must know, as full sentences
 */
public record Result(
    int format,
    String program,
    Setup setup,
    List<Input> inputs,
    List<Play> plays,
    List<Simulation> simulations,
    List<Timing> timings,
    List<Hardware> hardware,
    int compared,
    List<Difference> differences,
    List<String> notes) {
  /** The version of the JSON. */
  public static final int FORMAT = 1;

  /** The name of the build that was not rewritten. */
  public static final String ORIGINAL = "original";

  /**
   * Where and how it ran.
   *
   * @param geometry the simulated L1 instruction cache, as size, ways and line
   */
  public record Setup(
      long seed, String geometry, String processor, int cores, int bolt, boolean sandboxed) {}

  /**
   * One input.
   *
   * @param unseen whether it is kept out of every sequence
   * @param seconds the original's CPU time on it, which the paper's model is told
   */
  public record Input(String name, boolean unseen, double seconds) {}

  /**
   * One workload, as played.
   *
   * @param every the number of runs from one release to the next
   * @param changes for each sudden change of the workload, the number of runs before it
   */
  public record Play(
      Workload workload, int every, List<Integer> changes, List<Run> runs, List<Track> tracks) {
    /** A contender's track, if it took part. */
    public Optional<Track> track(Contender contender) {
      return tracks.stream().filter(track -> track.contender == contender).findFirst();
    }

    /** The input of each run. */
    List<String> inputs() {
      return runs.stream().map(Run::input).toList();
    }
  }

  /**
   * One run, and what the models made of it.
   *
   * @param alpha its weight in the paper's model
   * @param kind the group of similar runs that the adaptive model put it in
   * @param weight its share of the adaptive model's counts just after it
   * @param changedRunsAgo 0, or if it confirmed a change, the runs since then, itself included
   */
  public record Run(String input, double alpha, int kind, double weight, int changedRunsAgo) {}

  /**
   * What one contender did in a play.
   *
   * @param served the build that served each run, before the contender learnt from that run
   * @param releases in order; none for the original and the oracle
   * @param last by input, the build that would serve it after the play
   */
  public record Track(
      Contender contender, List<String> served, List<Release> releases, Map<String, String> last) {}

  /**
   * A new layout.
   *
   * @param after the number of runs that it had learnt from
   * @param remark how the paper's solution turned out; otherwise mostly empty
   */
  public record Release(int after, String build, String remark) {}

  /** What cachegrind counted for a build on an input. */
  public record Simulation(
      String build, String input, long instructions, long l1Misses, long lastLevelMisses) {}

  /**
   * CPU times on one input, in rounds. In each round every build ran once, in random order.
   *
   * @param seconds by build, its time in each round
   * @param control the time in each round of a second copy of the original
   * @param load the machine's one-minute load average after each round
   */
  public record Timing(
      String input, Map<String, List<Double>> seconds, List<Double> control, List<Double> load) {}

  /** What the processor's own counters showed, by perf's names of the events. */
  public record Hardware(String build, String input, Map<String, Long> counts) {}

  /** A way in which a build did not behave as the original does. */
  public record Difference(String build, String input, String what) {
    String sentence() {
      return "Build %s on %s: %s.".formatted(build, input, what);
    }
  }

  /** The play of a workload, if there was one. */
  public Optional<Play> play(Workload workload) {
    return plays.stream().filter(play -> play.workload == workload).findFirst();
  }

  /** The hardware events that were counted in any run, sorted. */
  public List<String> events() {
    return hardware.stream()
        .flatMap(run -> run.counts.keySet().stream())
        .distinct()
        .sorted()
        .toList();
  }

  /** The names of the inputs that are played, or else of those that never are. */
  public List<String> inputNames(boolean unseen) {
    return inputs.stream().filter(input -> input.unseen == unseen).map(Input::name).toList();
  }
}
