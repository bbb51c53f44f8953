package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Counts;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.sandbox.Ending;
import org.wellworn.support.Problem;

/**
 * Checks and counts each build on each input once, and keeps the figures. A build that does not
 * behave as the original does is not counted, so that it cannot pass for a gain.
 */
final class EventCounter {
  /** So many runs show how the original differs from itself. */
  private static final int ORIGINAL_SAMPLES = 3;

  final List<Result.Simulation> simulations = new ArrayList<>();
  final List<Result.Hardware> hardware = new ArrayList<>();
  final Set<Result.Difference> differences = new LinkedHashSet<>();

  private final BenchmarkBuilder bench;
  private final Geometry geometry;
  private final Optional<Cachegrind> cachegrind;
  private final Optional<PerfStat> perf;
  private final Set<String> compared = new HashSet<>();
  private final Set<String> measured = new HashSet<>();
  private final Map<String, List<Behaviour>> originals = new HashMap<>();

  EventCounter(BenchmarkBuilder bench, Set<Measure> measures, Geometry geometry)
      throws IOException {
    this.bench = bench;
    this.geometry = geometry;
    this.cachegrind =
        measures.contains(Measure.MISSES) ? Optional.of(Cachegrind.find()) : Optional.empty();
    this.perf = measures.contains(Measure.HARDWARE) ? PerfStat.find() : Optional.empty();
    if (measures.contains(Measure.HARDWARE) && perf.isEmpty()) {
      bench.note("There are no hardware counters: perf is missing, or can read none here.");
    }
  }

  /** How many pairs of a build and an input were compared with the original. */
  int compared() {
    return compared.size();
  }

  void measure(Build build, Input input) throws IOException {
    if (!measured.add(build.key() + input.name())) {
      return;
    }
    Optional<String> difference = difference(build, input);
    if (difference.isPresent()) {
      report(new Result.Difference(build.name(), input.name(), difference.get()));
      return;
    }
    if (cachegrind.isPresent()) {
      String key = bench.key(build, input, geometry);
      Counts counts = bench.cache.value("misses", key, Counts.class, () -> simulate(build, input));
      simulations.add(
          new Result.Simulation(
              build.name(),
              input.name(),
              counts.instructions(),
              counts.l1Misses(),
              counts.lastLevelMisses()));
    }
    if (perf.isPresent()) {
      String key = bench.key(build, input, MachineInfo.processor());
      String report = bench.cache.value("perf", key, String.class, () -> count(build, input));
      hardware.add(new Result.Hardware(build.name(), input.name(), PerfStat.parse(report)));
    }
  }

  /** How a build's status, output or written files differ from the original's. */
  Optional<String> difference(Build build, Input input) throws IOException {
    if (build.isOriginal()) {
      return Optional.empty();
    }
    String key = bench.key(build, input, "");
    compared.add(key);
    String what = bench.cache.value("difference", key, String.class, () -> compare(build, input));
    return what.isEmpty() ? Optional.empty() : Optional.of(what);
  }

  void report(Result.Difference difference) {
    if (differences.add(difference)) {
      bench.progress.note(
          "Build %s does not behave as the original on %s: %s."
              .formatted(difference.build(), difference.input(), difference.what()));
    }
  }

  private String compare(Build build, Input input) throws IOException {
    List<Behaviour> usual = originals.computeIfAbsent(input.key(), key -> new ArrayList<>());
    while (usual.size() < ORIGINAL_SAMPLES) {
      Path out = bench.cache.emptied("original-" + input.key() + "-" + usual.size());
      usual.add(Behaviour.in(out, bench.runOriginal(input, out).ending()));
    }
    double limit = bench.limit(input);
    Map<Path, Path> files = bench.files(build);
    bench.progress.step("checking the output on " + input.name());
    Path out = bench.cache.emptied("out");
    Ending ending = bench.runner.observe(input, files, out, limit).ending();
    return Behaviour.in(out, ending).differenceFrom(usual).orElse("");
  }

  private Counts simulate(Build build, Input input) throws IOException {
    Cachegrind simulator = cachegrind.orElseThrow();
    boolean plain = bench.benchmark.isPlain();
    Runner.Tool tool =
        plain
            ? to -> simulator.wrapper(geometry, to)
            : new ProcessTreeSimulation(simulator, geometry);
    Path report = wrapped(build, input, "simulating", tool).orElse(null);
    Optional<Counts> counts = Optional.empty();
    if (report != null) {
      counts = plain ? Cachegrind.read(report) : ProcessTreeSimulation.read(report);
    }
    if (counts.isEmpty()) {
      throw new Problem(
          "valgrind could not run build " + build.name() + " on '" + input.name() + "'",
          "Valgrind may not support the program's instructions (AVX-512) or its debug info. Build without them, run 'objcopy --strip-debug', or use --measure time.");
    }
    return counts.get();
  }

  private String count(Build build, Input input) throws IOException {
    Optional<Path> report = wrapped(build, input, "counting", perf.orElseThrow()::wrapper);
    String text = report.isPresent() ? Files.readString(report.get(), ISO_8859_1) : "";
    if (PerfStat.parse(text).isEmpty()) {
      bench.note("Some runs have no hardware counts: perf could not read them. Try --no-sandbox.");
    }
    return text;
  }

  /** The tool's report, unless the program under it ended otherwise than it should. */
  private Optional<Path> wrapped(Build build, Input input, String verb, Runner.Tool tool)
      throws IOException {
    double limit = bench.limit(input);
    Map<Path, Path> files = bench.files(build);
    bench.progress.step(verb + " " + input.name());
    Path out = bench.cache.emptied("out");
    Ending ending = bench.runner.wrap(input, files, tool, out, limit).ending();
    return Optional.of(out.resolve("report"))
        .filter(report -> Files.exists(report) && ending.equals(BenchmarkBuilder.expected(input)));
  }
}
