package org.wellworn.model.paper;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;

/**
 * A history as an acyclic Bayesian network of noisy-OR nodes. Each back edge (a → b) is severed
 * into (a → sink), which keeps its label, and (source → b). Later folds do not change it.
 */
public final class PaperNetwork {
  /** The number of temperatures: from 10,000, each 98% of the last, to the first below 1. */
  public static final int TEMPERATURES = 457;

  private static final double FIRST_TEMPERATURE = 1e4;
  private static final double COOLING = 0.98;

  private final LabelledGraph graph;
  private final Severing severing;
  private final PaperSettings settings;

  /** What a node stands for. */
  public enum Role {
    /** A block that the annealer sets. */
    BLOCK,
    /** The entry or a further root: a block that is evidence, always on. */
    ROOT,
    /** The end of a severed edge's first half. */
    SINK,
    /** The start of a severed edge's second half. It copies its sink. */
    SOURCE,
    /** A parent that lies beyond the function asked for, given without its own parents. */
    BOUNDARY
  }

  /**
   * A parent of a node.
   *
   * @param name the parent's {@link Node#name}
   * @param p0 the probability that this parent, when on, fails to turn the node on
   */
  public record Parent(String name, double p0) {}

  /**
   * A variable, which is off with probability (1 − leak) times the p0 of each parent that is on.
   *
   * @param name like {@code main+0x1a}, {@code sink(A->B)} or {@code source(A->B)}
   * @param role what it stands for
   * @param leak the probability that it is on while all its parents are off
   * @param parents its parents
   */
  public record Node(String name, Role role, double leak, List<Parent> parents) {
    /** Copies the parents. */
    public Node {
      parents = List.copyOf(parents);
    }
  }

  private PaperNetwork(LabelledGraph graph, Severing severing, PaperSettings settings) {
    this.graph = graph;
    this.severing = severing;
    this.settings = settings;
  }

  /**
   * Severs a history.
   *
   * @param entryFunction the function where runs start; if the history lacks its first block, the
   *     root of the largest search tree is the entry
   */
  public static PaperNetwork of(
      PaperHistory history, String entryFunction, PaperSettings settings) {
    return new PaperNetwork(history.graph(), Severing.of(history.graph(), entryFunction), settings);
  }

  /**
   * Steps 1d and 2e: severs a history as {@link #of} does, anneals it, and orders the blocks that
   * end up on into paths.
   *
   * @param progress told the number of temperatures done, from 1 to {@link #TEMPERATURES}
   */
  public static Solution solve(
      PaperHistory history, String entryFunction, PaperSettings settings, IntConsumer progress) {
    PaperNetwork network = of(history, entryFunction, settings);
    Annealer annealer = network.annealer();
    for (int step = 0; step < TEMPERATURES; step++) {
      annealer.sweep(temperature(step));
      progress.accept(step + 1);
    }
    return new Solution(
        PathCover.of(network.graph, network.severing, annealer),
        annealer.energy(),
        network.graph.blocks.size());
  }

  static double temperature(int step) {
    return FIRST_TEMPERATURE * Math.pow(COOLING, step);
  }

  Annealer annealer() {
    return new Annealer(graph, severing, settings);
  }

  /**
   * The part of the network in one function: its blocks, the sinks and sources next to them, and
   * their parents in other functions. Every parent named is in the list. Empty if the function
   * never ran.
   */
  public List<Node> nodesOf(String function) {
    Map<Integer, List<Parent>> parentsOf = new LinkedHashMap<>();
    boolean[] inside = new boolean[graph.blocks.size()];
    for (int block = 0; block < inside.length; block++) {
      inside[block] = graph.blocks.name(block).function().equals(function);
      if (inside[block]) {
        parentsOf.put(block, new ArrayList<>());
      }
    }
    double epsilon = settings.epsilon();
    Map<String, Node> others = new LinkedHashMap<>();
    for (int e = 0; e < graph.edges(); e++) {
      if (severing.isBack[e] && inside[graph.from[e]]) {
        Parent parent = new Parent(name(graph.from[e]), settings.clamp(graph.p0[e]));
        String sink = severedName("sink", e);
        others.put(sink, new Node(sink, Role.SINK, epsilon, List.of(parent)));
      }
      List<Parent> parents = inside[graph.to[e]] ? parentsOf.get(graph.to[e]) : null;
      if (parents != null && severing.isBack[e]) {
        String source = severedName("source", e);
        others.put(source, new Node(source, Role.SOURCE, epsilon, List.of()));
        parents.add(new Parent(source, epsilon));
      } else if (parents != null) {
        String parent = name(graph.from[e]);
        parents.add(new Parent(parent, settings.clamp(graph.p0[e])));
        if (!inside[graph.from[e]]) {
          others.put(parent, new Node(parent, Role.BOUNDARY, epsilon, List.of()));
        }
      }
    }
    List<Node> nodes = new ArrayList<>();
    parentsOf.forEach((block, parents) -> nodes.add(blockNode(block, parents)));
    nodes.addAll(others.values());
    return List.copyOf(nodes);
  }

  private Node blockNode(int block, List<Parent> parents) {
    return severing.isRoot[block]
        ? new Node(name(block), Role.ROOT, 1 - settings.epsilon(), parents)
        : new Node(name(block), Role.BLOCK, settings.epsilon(), parents);
  }

  private String name(int block) {
    return graph.blocks.name(block).toString();
  }

  private String severedName(String half, int edge) {
    return half + "(" + name(graph.from[edge]) + "->" + name(graph.to[edge]) + ")";
  }
}
