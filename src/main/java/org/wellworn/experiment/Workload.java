package org.wellworn.experiment;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;

/** An order in which inputs arrive. In every one, each input occurs six times. */
public enum Workload {
  STEADY("all inputs in random order, as in the paper"),
  ABRUPT("the first group of inputs, then only the second"),
  DRIFT("each input slowly gives way to the next"),
  RETURNING("the first group, then the second, then the first again");

  /** How often each input occurs. */
  public static final int OCCURRENCES = 6;

  /** How many inputs' turns the runs of one input are spread over, as the workload drifts. */
  private static final double DRIFT_OVERLAP = 2.5;

  private final String description;

  Workload(String description) {
    this.description = description;
  }

  /**
   * The inputs of a workload, in order.
   *
   * @param changes for each sudden change, the number of runs before it
   */
  public record Sequence(List<String> inputs, List<Integer> changes) {}

  /** Draws a sequence. The first {@code split} inputs are the first group. */
  public Sequence draw(List<String> inputs, int split, long seed) {
    Random random = new Random(seed);
    List<String> early = inputs.subList(0, split);
    List<String> late = inputs.subList(split, inputs.size());
    return switch (this) {
      case STEADY -> joined(List.of(mix(inputs, OCCURRENCES, random)));
      case ABRUPT ->
          joined(List.of(mix(early, OCCURRENCES, random), mix(late, OCCURRENCES, random)));
      case DRIFT -> joined(List.of(drift(inputs, random)));
      case RETURNING ->
          joined(
              List.of(
                  mix(early, OCCURRENCES / 2, random),
                  mix(late, OCCURRENCES, random),
                  mix(early, OCCURRENCES / 2, random)));
    };
  }

  private static List<String> mix(List<String> inputs, int times, Random random) {
    List<String> runs = new ArrayList<>();
    inputs.forEach(input -> runs.addAll(Collections.nCopies(times, input)));
    Collections.shuffle(runs, random);
    return runs;
  }

  private static List<String> drift(List<String> inputs, Random random) {
    record Arrival(double time, String input) {}
    List<Arrival> arrivals = new ArrayList<>();
    for (int turn = 0; turn < inputs.size(); turn++) {
      for (int i = 0; i < OCCURRENCES; i++) {
        arrivals.add(new Arrival(turn + DRIFT_OVERLAP * random.nextDouble(), inputs.get(turn)));
      }
    }
    arrivals.sort(Comparator.comparingDouble(Arrival::time));
    return arrivals.stream().map(Arrival::input).toList();
  }

  private static Sequence joined(List<List<String>> phases) {
    List<String> runs = new ArrayList<>();
    List<Integer> changes = new ArrayList<>();
    for (List<String> phase : phases) {
      if (!runs.isEmpty() && !phase.isEmpty()) {
        changes.add(runs.size());
      }
      runs.addAll(phase);
    }
    return new Sequence(runs, changes);
  }

  /** What it is, as a phrase. */
  public String description() {
    return description;
  }

  /** Its name in files and on the command line. */
  @JsonValue
  @Override
  public String toString() {
    return EnumNames.of(this);
  }
}
