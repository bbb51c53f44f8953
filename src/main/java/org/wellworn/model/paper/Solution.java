package org.wellworn.model.paper;

import java.util.ArrayList;
import java.util.List;
import org.wellworn.profile.PlaceMap.Place;

/**
 * The blocks that annealing left on: a sample at the last temperature, not the optimum.
 *
 * @param paths each block that is on, once, in directed paths of the history; the entry's is first
 * @param energy minus the logarithm of the assignment's probability (equation 2)
 * @param executedBlocks the number of blocks in the history
 */
public record Solution(List<List<Place>> paths, double energy, int executedBlocks) {
  /** Copies the paths. */
  public Solution {
    paths = paths.stream().<List<Place>>map(List::copyOf).toList();
  }

  /**
   * The parts of the paths that lie in another graph. With the history of the latest run alone,
   * these are the parts that section 4 can label, as it "reverts to the G<sub>i</sub> graph".
   */
  public Solution within(PaperHistory other) {
    List<List<Place>> parts = new ArrayList<>();
    for (List<Place> path : paths) {
      for (int i = 0; i < path.size(); i++) {
        Place block = path.get(i);
        if (i > 0 && other.edge(path.get(i - 1), block).isPresent()) {
          parts.get(parts.size() - 1).add(block);
        } else if (other.graph().blocks.find(block) >= 0) {
          parts.add(new ArrayList<>(List.of(block)));
        }
      }
    }
    return new Solution(parts, energy, executedBlocks);
  }

  /** Whether the blocks form one path from the entry, as the paper expects. */
  public boolean singlePath() {
    return paths.size() == 1;
  }

  /** The number of blocks that are on. */
  public int blocksOn() {
    return paths.stream().mapToInt(List::size).sum();
  }

  /** The share of the executed blocks that are on, from 0 to 1. */
  public double coverage() {
    return executedBlocks == 0 ? 0 : (double) blocksOn() / executedBlocks;
  }
}
