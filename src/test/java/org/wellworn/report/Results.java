package org.wellworn.report;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.experiment.Contender;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.Workload;

/** Made-up results, in which each contender's cost is a known share of the original's. */
final class Results {
  static final String HOSTILE = "</script><img src=x onerror=alert(1)>\"'{{b}}";

  private static final List<String> INPUTS = List.of(HOSTILE, "<b>bold</b>", "plain");
  private static final Map<Contender, Double> MISSES =
      Map.of(
          Contender.ORIGINAL, 1.0,
          Contender.PETTIS_HANSEN, 0.8,
          Contender.PAPER, 0.9,
          Contender.ADAPTIVE, 0.6);

  private Results() {}

  /** Every rewritten build takes {@code time} of the original's time; for 0, none is timed. */
  static Result of(double time, List<Result.Difference> differences) {
    List<String> order = Workload.STEADY.draw(INPUTS, 1, 1).inputs();
    List<Result.Track> tracks = new ArrayList<>();
    List<Result.Simulation> simulations = new ArrayList<>();
    for (Contender contender : new TreeSet<>(MISSES.keySet())) {
      String build = contender.toString();
      List<String> served = new ArrayList<>(Collections.nCopies(order.size(), build));
      served.set(0, Result.ORIGINAL);
      Map<String, String> last = INPUTS.stream().collect(Collectors.toMap(i -> i, i -> build));
      tracks.add(
          new Result.Track(
              contender, served, List.of(new Result.Release(1, build, HOSTILE)), last));
      for (String input : INPUTS) {
        long misses = Math.round(1e6 * (INPUTS.indexOf(input) + 1) * MISSES.get(contender));
        simulations.add(new Result.Simulation(build, input, 100_000_000, misses, 5000));
      }
    }
    List<Result.Run> runs =
        order.stream().map(i -> new Result.Run(i, 0.8, INPUTS.indexOf(i) + 1, 0.2, 0)).toList();
    return new Result(
        Result.FORMAT,
        HOSTILE,
        new Result.Setup(1, "32768,8,64", HOSTILE, 2, 22, true),
        INPUTS.stream().map(input -> new Result.Input(input, false, 1)).toList(),
        List.of(new Result.Play(Workload.STEADY, 1, List.of(), runs, tracks)),
        simulations,
        time == 0 ? List.of() : List.of(timing(time)),
        List.of(new Result.Hardware("adaptive", "plain", Map.of("cycles", 1L << 32))),
        12,
        differences,
        List.of(HOSTILE));
  }

  private static Result.Timing timing(double time) {
    Map<String, List<Double>> seconds = new HashMap<>();
    List<Double> times = Stream.of(0.99, 1.01, 1.0, 1.0).map(noise -> time * noise).toList();
    MISSES.keySet().forEach(contender -> seconds.put(contender.toString(), times));
    seconds.put(Result.ORIGINAL, List.of(1.0, 1.0, 1.0, 1.0));
    return new Result.Timing("plain", seconds, List.of(1.02, 0.98, 1.01, 0.99), List.of());
  }
}
