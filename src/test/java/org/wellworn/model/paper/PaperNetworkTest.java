package org.wellworn.model.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.wellworn.model.paper.PaperSettings.DEFAULT;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.wellworn.model.paper.PaperNetwork.Node;
import org.wellworn.model.paper.PaperNetwork.Parent;
import org.wellworn.model.paper.PaperNetwork.Role;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

class PaperNetworkTest {
  private static final int SMALL = 6;

  private static PaperSettings settings(double epsilon, long seed) {
    return new PaperSettings(
        0.8, 1, false, OptionalDouble.empty(), epsilon, MissingLabel.EPSILON, seed);
  }

  private static PaperHistory history(Profile.Builder run, PaperSettings settings) {
    PaperHistory history = new PaperHistory();
    history.fold(run.build(), 1, settings);
    return history;
  }

  private static Solution solve(PaperHistory history, String entry) {
    return PaperNetwork.solve(history, entry, DEFAULT, done -> {});
  }

  /** A network of one function whose block i has offset i and is variable i. */
  private static PaperNetwork smallAcyclic(PaperSettings settings) {
    SplittableRandom random = new SplittableRandom(settings.seed());
    Profile.Builder run = new Profile.Builder();
    for (int block = 1; block < SMALL; block++) {
      for (int parent = 0; parent < 2; parent++) {
        run.add("main", random.nextInt(block), "main", block, random.nextInt(1, 20));
      }
    }
    return PaperNetwork.of(history(run, settings), "main", settings);
  }

  /** Equations 2 and 4, straight from the definition, for the values in the bits of a number. */
  private static double energy(List<Node> nodes, int values) {
    List<String> names = nodes.stream().map(Node::name).toList();
    double energy = 0;
    for (int i = 0; i < nodes.size(); i++) {
      double off = 1 - nodes.get(i).leak();
      for (Parent parent : nodes.get(i).parents()) {
        off *= (values >> names.indexOf(parent.name()) & 1) == 1 ? parent.p0() : 1;
      }
      energy -= Math.log((values >> i & 1) == 1 ? 1 - off : off);
    }
    return energy;
  }

  private static int values(Annealer annealer) {
    return IntStream.range(0, SMALL).map(i -> annealer.isOn(i) ? 1 << i : 0).sum();
  }

  @Property(tries = 10, seed = "1")
  void samplesTheBoltzmannDistribution(@ForAll long seed) {
    PaperNetwork network = smallAcyclic(settings(0.02, seed));
    List<Node> nodes = network.nodesOf("main");
    Annealer annealer = network.annealer();
    double temperature = 1.5;
    int sweeps = 100_000;
    double[] seen = new double[1 << SMALL];
    for (int sweep = 0; sweep < sweeps; sweep++) {
      annealer.sweep(temperature);
      seen[values(annealer)] += 1.0 / sweeps;
    }
    double[] weight = new double[seen.length];
    double total = 0;
    for (int values = 1; values < seen.length; values += 2) {
      weight[values] = Math.exp(-energy(nodes, values) / temperature);
      total += weight[values];
    }
    double distance = 0;
    for (int values = 0; values < seen.length; values++) {
      distance += Math.abs(seen[values] - weight[values] / total) / 2;
    }
    assertThat(distance).isLessThan(0.02);
    assertThat(annealer.energy()).isCloseTo(energy(nodes, values(annealer)), within(1e-6));
  }

  @Property(tries = 30, seed = "2")
  void passesThroughTheOptimumAsItCools(@ForAll long seed) {
    PaperNetwork network = smallAcyclic(settings(0.02, seed));
    List<Node> nodes = network.nodesOf("main");
    double optimum =
        IntStream.range(0, 1 << (SMALL - 1))
            .mapToDouble(free -> energy(nodes, free << 1 | 1))
            .min()
            .orElseThrow();
    Annealer annealer = network.annealer();
    double best = Double.POSITIVE_INFINITY;
    for (int step = 0; step < PaperNetwork.TEMPERATURES; step++) {
      annealer.sweep(PaperNetwork.temperature(step));
      best = Math.min(best, annealer.energy());
    }
    assertThat(best).isCloseTo(optimum, within(1e-6));
  }

  @Test
  void coolsToTheFirstTemperatureBelowOne() {
    assertThat(PaperNetwork.temperature(455)).isGreaterThan(1);
    assertThat(PaperNetwork.temperature(456)).isLessThan(1);
    List<Integer> progress = new ArrayList<>();
    Solution empty = PaperNetwork.solve(new PaperHistory(), "main", DEFAULT, progress::add);
    assertThat(progress).hasSize(457).endsWith(457);
    assertThat(empty.paths()).isEmpty();
    assertThat(empty.coverage()).isZero();
  }

  @Test
  void aSourceCopiesItsSink() {
    Profile.Builder run = new Profile.Builder().add("main", 0, "main", 1, 1);
    run.add("main", 1, "main", 2, 10).add("main", 2, "main", 1, 9).add("main", 2, "main", 3, 1);
    PaperSettings settings = settings(0.01, 1);
    PaperNetwork network = PaperNetwork.of(history(run, settings), "main", settings);
    List<Node> nodes = network.nodesOf("main");
    assertThat(nodes.subList(4, 6))
        .containsExactly(
            new Node(
                "sink(main+0x2->main+0x1)", Role.SINK, 0.01, List.of(new Parent("main+0x2", 0.1))),
            new Node("source(main+0x2->main+0x1)", Role.SOURCE, 0.01, List.of()));
    Annealer annealer = network.annealer();
    for (int sweep = 0; sweep < 200; sweep++) {
      annealer.sweep(10);
      int values = IntStream.range(0, 6).map(i -> annealer.isOn(Math.min(i, 4)) ? 1 << i : 0).sum();
      double prior = -Math.log(annealer.isOn(4) ? 0.01 : 0.99);
      assertThat(annealer.energy()).isCloseTo(energy(nodes, values) - prior, within(1e-6));
    }
  }

  @Property(tries = 200, seed = "3")
  void anyRunsLeaveAnAcyclicNetworkWithProperLabels(
      @ForAll long seed, @ForAll boolean relative, @ForAll MissingLabel missing) {
    var settings = new PaperSettings(0.8, 1, relative, OptionalDouble.empty(), 1e-9, missing, seed);
    PaperHistory history = RandomRuns.history(seed, settings);
    history.forEachEdge((from, to, p0) -> assertThat(p0).isStrictlyBetween(0.0, 1.0));
    assertThat(history.meanSeconds()).isFinite();
    PaperNetwork network = PaperNetwork.of(history, "f0", settings);
    List<Node> left = new ArrayList<>();
    Stream.of("f0", "f1", "f2").map(network::nodesOf).forEach(left::addAll);
    left.removeIf(node -> node.role() == Role.BOUNDARY);
    Set<String> sorted = new HashSet<>();
    while (!left.isEmpty()) {
      List<Node> ready =
          left.stream()
              .filter(node -> node.parents().stream().allMatch(p -> sorted.contains(p.name())))
              .toList();
      assertThat(ready).as("nodes outside a cycle").isNotEmpty();
      ready.forEach(node -> sorted.add(node.name()));
      left.removeAll(ready);
    }
    Solution solution = PaperNetwork.solve(history, "f0", settings, done -> {});
    assertThat(solution.energy()).isFinite();
    assertThat(solution.paths().stream().flatMap(List::stream)).doesNotHaveDuplicates();
    assertThat(PaperNetwork.solve(history, "f0", settings, done -> {})).isEqualTo(solution);
  }

  @Test
  void callbacksAndUnreachedCodeAreRootsAfterTheEntry() {
    Profile.Builder run = new Profile.Builder().add("main", 0, "main", 1, 1);
    run.add(Profile.OUTSIDE, Profile.place(run.function("callback"), 0), 1);
    run.add("lost", 1, "lost", 2, 1).add("lost", 2, "lost", 3, 1).add("lost", 3, "lost", 1, 1);
    PaperHistory history = history(run, DEFAULT);
    assertThat(solve(history, "main").paths().stream().map(path -> path.get(0)))
        .startsWith(new Place("main", 0))
        .contains(new Place("callback", 0), new Place("lost", 1));
    assertThat(solve(history, "absent").paths().get(0)).startsWith(new Place("lost", 1));
  }

  @Test
  void followsAnUnconditionalChainAsOnePath() {
    Solution solution =
        solve(history(new Profile.Builder().add("main", 2, "main", 8, 1), DEFAULT), "main");
    assertThat(solution.paths())
        .containsExactly(List.of(new Place("main", 0), new Place("main", 8)));
    assertThat(solution.singlePath()).isTrue();
    assertThat(solution.coverage()).isEqualTo(1);
  }

  @Test
  void copesWithDeepGraphsAndThousandsOfParents() {
    int depth = 30_000;
    Profile.Builder run = new Profile.Builder();
    for (int block = 0; block < depth; block++) {
      run.add("main", block, "main", block + 1, 1).add("main", block, "main", depth + 1, 1000);
    }
    Solution solution = solve(history(run, DEFAULT), "main");
    assertThat(solution.executedBlocks()).isEqualTo(depth + 2);
    assertThat(solution.energy()).isFinite();
    assertThat(solution.paths().get(0)).contains(new Place("main", depth + 1));
  }
}
