package org.wellworn.layout;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.Solution;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * A solution as edge labels that make Pettis-Hansen chaining follow its paths (section 4).
 *
 * @param labels a profile whose counts fall from n along the paths. Blocks that are off have none,
 *     and so are split off as cold.
 * @param functionOrder the functions in order of first appearance along the paths
 * @param chains the steps after which the target block should directly follow the branch's block
 */
public record PaperLayout(Profile labels, List<String> functionOrder, List<Step> chains) {
  /** A branch inside a function, from the instruction's offset to that of the target block. */
  public record Step(String function, int branchOffset, int targetOffset) {}

  /** Copies the lists. */
  public PaperLayout {
    functionOrder = List.copyOf(functionOrder);
    chains = List.copyOf(chains);
  }

  /**
   * The paper's graph G of a run, in which as much flows out of a block as into it (section 2.2).
   * BOLT's counts need to be corrected for that.
   *
   * @param original the map of the binary that was counted
   */
  public static Profile balanced(Profile run, CodeMap original) {
    return CountCorrection.of(run, original);
  }

  /**
   * Labels the paths of a solution.
   *
   * @throws IllegalArgumentException if a path takes an edge that the history lacks
   */
  public static PaperLayout of(Solution solution, PaperHistory history) {
    Profile.Builder labels = new Profile.Builder();
    Set<String> functions = new LinkedHashSet<>();
    List<Step> steps = new ArrayList<>();
    Chains chains = new Chains();
    long label = solution.blocksOn() + 1L;
    for (List<Place> path : solution.paths()) {
      for (int i = 0; i < path.size(); i++) {
        label--;
        Place from = path.get(i);
        if (functions.add(from.function())) {
          // BOLT lays out only functions that have a profile.
          labels.add(Profile.OUTSIDE, Profile.place(labels.function(from.function()), 0), label);
        }
        if (i + 1 == path.size()) {
          break;
        }
        Place to = path.get(i + 1);
        PaperHistory.Edge edge =
            history
                .edge(from, to)
                .orElseThrow(() -> new IllegalArgumentException("no edge " + from + " -> " + to));
        boolean chained = edge.kind() == Kind.BRANCH && chains.join(history.unsplit(from), to);
        if (chained) {
          steps.add(new Step(from.function(), edge.instruction(), to.offset()));
        }
        if (chained || edge.kind() == Kind.CALL) {
          labels.add(from.function(), edge.instruction(), to.function(), to.offset(), label);
        }
      }
    }
    keepHot(solution, history, chains.entered, labels);
    return new PaperLayout(labels.build(), List.copyOf(functions), steps);
  }

  /**
   * BOLT splits off every block without a count. So a block that is on, but that no chain enters,
   * gets a label below all others on one branch from a parent that is on.
   */
  private static void keepHot(
      Solution solution, PaperHistory history, Set<Place> entered, Profile.Builder labels) {
    List<Place> on = solution.paths().stream().flatMap(List::stream).toList();
    Set<Place> unlabelled = new HashSet<>(on);
    unlabelled.removeAll(entered);
    for (Place from : on) {
      for (Place to : history.children(from)) {
        PaperHistory.Edge edge = history.edge(from, to).orElseThrow();
        if (edge.kind() == Kind.BRANCH && to.offset() != 0 && unlabelled.remove(to)) {
          labels.add(from.function(), edge.instruction(), to.function(), to.offset(), 1);
        }
      }
    }
  }

  /**
   * Chains of BOLT's blocks. These do not end at calls, so steps that are apart in the paths can
   * compete for a block or close a cycle. Only a step that BOLT can honour gets its rank, which
   * leaves it no choice to make.
   */
  private static final class Chains {
    private final Set<Place> left = new HashSet<>();
    private final Set<Place> entered = new HashSet<>();
    private final Map<Place, Place> otherEnd = new HashMap<>();

    boolean join(Place from, Place to) {
      // A function's first block stays first.
      if (to.offset() == 0 || left.contains(from) || entered.contains(to)) {
        return false;
      }
      Place head = otherEnd.getOrDefault(from, from);
      Place tail = otherEnd.getOrDefault(to, to);
      if (head.equals(to)) {
        return false;
      }
      left.add(from);
      entered.add(to);
      otherEnd.put(head, tail);
      otherEnd.put(tail, head);
      return true;
    }
  }
}
