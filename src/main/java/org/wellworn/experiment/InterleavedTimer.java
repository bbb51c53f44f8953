package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Sandbox.Ran;

/**
 * Times builds in rounds. A round runs every build on one input in a new random order, together
 * with the original and a copy of it, so that a drift of the machine's speed favours nobody.
 */
final class InterleavedTimer {
  private static final String CONTROL = "control";

  private final BenchmarkBuilder bench;
  private final EventCounter counter;
  private final long seed;
  private final Map<Input, SortedMap<String, Build>> entries = new LinkedHashMap<>();

  /**
   * What is cached of a round.
   *
   * @param differences by build, how it did not behave as the original did in this round
   */
  record Round(Map<String, Double> seconds, Map<String, String> differences, double load) {}

  InterleavedTimer(BenchmarkBuilder bench, EventCounter counter, long seed) {
    this.bench = bench;
    this.counter = counter;
    this.seed = seed;
  }

  void enter(Build build, Input input) {
    entries
        .computeIfAbsent(input, key -> new TreeMap<>(Map.of(Result.ORIGINAL, bench.original)))
        .put(build.name(), build);
  }

  /** Times all that was entered. Rounds that an earlier call finished are kept unless afresh. */
  List<Result.Timing> time(int rounds, boolean afresh) throws IOException {
    Map<Input, List<Round>> done = new LinkedHashMap<>();
    for (int number = 1; number <= rounds; number++) {
      bench.progress.enter("round " + number + " of " + rounds);
      for (Map.Entry<Input, SortedMap<String, Build>> entry : entries.entrySet()) {
        Input input = entry.getKey();
        String key =
            bench.key(
                bench.original,
                input,
                ExperimentCache.key(
                    entry.getValue().keySet(), MachineInfo.processor(), seed, number));
        if (afresh) {
          bench.cache.forget("round", key);
        }
        Random random = new Random(Long.parseUnsignedLong(key.substring(0, 16), 16));
        done.computeIfAbsent(input, unused -> new ArrayList<>())
            .add(
                bench.cache.value(
                    "round", key, Round.class, () -> round(input, entry.getValue(), random)));
      }
    }
    return done.entrySet().stream().map(each -> timing(each.getKey(), each.getValue())).toList();
  }

  private Round round(Input input, Map<String, Build> builds, Random random) throws IOException {
    // The original is copied like every other build, so that none is favoured.
    Map<String, Map<Path, Path>> files = new TreeMap<>();
    for (Build build : builds.values()) {
      files.put(build.name(), bench.copies(build, "held-" + build.name()));
    }
    files.put(CONTROL, bench.copies(bench.original, "held-" + CONTROL));
    List<String> order = new ArrayList<>(files.keySet());
    Collections.shuffle(order, random);
    bench.progress.step("timing " + input.name());
    Map<String, Double> seconds = new TreeMap<>();
    Map<String, Behaviour> seen = new TreeMap<>();
    for (String name : order) {
      Path out = bench.cache.emptied("timed-" + name);
      Map<Path, Path> shown = Objects.requireNonNull(files.get(name));
      Ran ran = bench.runner.observe(input, shown, out, BenchmarkBuilder.ORIGINAL_LIMIT_SECONDS);
      seconds.put(name, ran.cpu());
      seen.put(name, Behaviour.in(out, ran.ending()));
    }
    List<Behaviour> usual = Stream.of(Result.ORIGINAL, CONTROL).map(seen::get).toList();
    if (!usual.get(0).ending().equals(BenchmarkBuilder.expected(input))) {
      bench.runOriginal(input, bench.cache.emptied("out"));
    }
    Map<String, String> differences = new TreeMap<>();
    for (Map.Entry<String, Behaviour> each : seen.entrySet()) {
      // Two samples may agree by chance, so a suspect gets the full comparison.
      Build build = builds.getOrDefault(each.getKey(), bench.original);
      if (each.getValue().differenceFrom(usual).isPresent()) {
        counter.difference(build, input).ifPresent(what -> differences.put(each.getKey(), what));
      }
    }
    return new Round(seconds, differences, MachineInfo.load());
  }

  private Result.Timing timing(Input input, List<Round> rounds) {
    Map<String, List<Double>> seconds = new TreeMap<>();
    for (Round round : rounds) {
      round.seconds.forEach(
          (name, time) -> seconds.computeIfAbsent(name, unused -> new ArrayList<>()).add(time));
    }
    for (Round round : rounds) {
      round.differences.forEach(
          (name, what) -> {
            seconds.remove(name);
            counter.report(new Result.Difference(name, input.name(), what));
          });
    }
    List<Double> control = Objects.requireNonNull(seconds.remove(CONTROL));
    return new Result.Timing(
        input.name(), seconds, control, rounds.stream().map(Round::load).toList());
  }
}
