package org.wellworn.experiment;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Problem;

/**
 * What to play and what to measure.
 *
 * @param seed of the sequences, the annealer and the order of timed runs
 */
public record Experiment(
    List<Schedule> schedules,
    long seed,
    Set<Measure> measures,
    Geometry geometry,
    Unseen unseen,
    Timed timed) {
  /** Which releases are scored on the inputs that are never played. */
  public enum Unseen {
    EACH,
    LAST,
    NONE
  }

  /**
   * How the releases of the first schedule are timed.
   *
   * @param contenders whose releases
   * @param inputs other inputs of the same names to time them on, such as longer ones
   * @param afresh whether cached times are ignored
   */
  public record Timed(
      List<Contender> contenders, int rounds, Optional<Benchmark> inputs, boolean afresh) {}

  /** Runs it on a program that passed {@link #check}, from where an earlier try stopped. */
  public Result run(BenchmarkBuilder bench) throws IOException {
    EventCounter counter = new EventCounter(bench, measures, geometry);
    InterleavedTimer timer = new InterleavedTimer(bench, counter, seed);
    List<Result.Input> inputs = new ArrayList<>();
    for (Benchmark.Input input : bench.benchmark.inputs()) {
      inputs.add(new Result.Input(input.name(), input.unseen(), bench.seconds(input)));
    }
    PaperSettings usual = PaperSettings.DEFAULT;
    PaperSettings paper = paper(usual.alpha0(), usual.t0(), seed);
    List<Result.Play> plays = new ArrayList<>();
    for (Schedule schedule : schedules) {
      WorkloadPlayer player = new WorkloadPlayer(bench, counter, schedule, unseen, seed, paper);
      plays.add(player.play());
      if (plays.size() == 1 && measures.contains(Measure.TIME)) {
        enter(timer, timed.inputs.orElse(bench.benchmark), player, plays.get(0));
      }
    }
    List<Result.Timing> timings = timer.time(timed.rounds, timed.afresh);
    if (timed.inputs.isPresent() && !timings.isEmpty()) {
      bench.note("Times are of the same builds on other inputs of the same names.");
    }
    return result(bench, counter, inputs, plays, timings);
  }

  static PaperSettings paper(double alpha0, OptionalDouble t0, long seed) {
    PaperSettings usual = PaperSettings.DEFAULT;
    return new PaperSettings(
        alpha0,
        usual.gamma(),
        usual.relativeGamma(),
        t0,
        usual.epsilon(),
        usual.missingLabel(),
        seed);
  }

  Result result(
      BenchmarkBuilder bench,
      EventCounter counter,
      List<Result.Input> inputs,
      List<Result.Play> plays,
      List<Result.Timing> timings)
      throws IOException {
    return new Result(
        Result.FORMAT,
        bench.benchmark.name(),
        new Result.Setup(
            seed,
            geometry.toString(),
            MachineInfo.processor(),
            Runtime.getRuntime().availableProcessors(),
            bench.boltVersion(),
            bench.sandboxed()),
        inputs,
        plays,
        List.copyOf(counter.simulations),
        timings,
        List.copyOf(counter.hardware),
        counter.compared(),
        List.copyOf(counter.differences),
        bench.notes());
  }

  /** Refuses what cannot be played with these inputs. */
  public void check(Benchmark benchmark) {
    int runs = Workload.OCCURRENCES * benchmark.played().size();
    Set<Workload> workloads = EnumSet.noneOf(Workload.class);
    for (Schedule schedule : schedules) {
      Workload workload = schedule.workload();
      int most = workload == Workload.STEADY ? runs : runs - 1;
      if (!workloads.add(workload)) {
        throw new Problem("the workload " + workload + " is named twice", "Name each once.");
      } else if (workload != Workload.STEADY && benchmark.played().size() < 2) {
        throw new Problem(
            "the workload " + workload + " needs two inputs or more",
            "Add an input, or play the steady workload.");
      } else if (schedule.every() > most) {
        throw new Problem(
            "%s has %d runs, so a release after every %d would never be used"
                .formatted(workload, runs, schedule.every()),
            "Make a release at least once in " + most + " runs.");
      }
    }
    timed.inputs.ifPresent(other -> checkTimed(benchmark, other));
  }

  private static void checkTimed(Benchmark benchmark, Benchmark other) {
    if (!other.program().equals(benchmark.program())
        || !other.rewritten().equals(benchmark.rewritten())
        || !other.server().equals(benchmark.server())
        || !other.folder().equals(benchmark.folder())
        || !other.environment().equals(benchmark.environment())) {
      throw new Problem(
          "the file of inputs to time has another program, folder or [env], or differs in rewrite or [server]",
          "Put it beside the experiment file, with the same program, rewrite, [server] and [env].");
    }
    for (Benchmark.Input input : other.inputs()) {
      if (benchmark.input(input.name()).isEmpty()) {
        throw new Problem(
            input.place() + ": the experiment has no input '" + input.name() + "'",
            "Give each input to time the name of the input that it stands for.");
      }
    }
  }

  /** Enters each last release, and the builds of the first and last run of the paper's table. */
  private void enter(
      InterleavedTimer timer, Benchmark benchmark, WorkloadPlayer player, Result.Play play) {
    List<String> order = play.inputs();
    for (Benchmark.Input input : benchmark.inputs()) {
      for (Result.Track track : play.tracks()) {
        if (!timed.contenders.contains(track.contender())) {
          continue;
        }
        List<String> names = new ArrayList<>();
        Optional.ofNullable(track.last().get(input.name())).ifPresent(names::add);
        if (timed.inputs.isEmpty() && order.contains(input.name())) {
          names.add(track.served().get(order.indexOf(input.name())));
          names.add(track.served().get(order.lastIndexOf(input.name())));
        }
        names.forEach(name -> timer.enter(player.build(name), input));
      }
    }
  }
}
