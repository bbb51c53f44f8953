package org.wellworn.model.paper;

import java.util.ArrayList;
import java.util.List;
import org.wellworn.profile.PlaceMap.Place;

/** Orders the blocks that are on into paths, each following the likeliest edge that is left. */
final class PathCover {
  private final LabelledGraph graph;
  private final int[] firstEdge;
  private final Annealer values;
  private final boolean[] placed;
  private final List<List<Place>> paths = new ArrayList<>();

  private PathCover(LabelledGraph graph, int[] firstEdge, Annealer values) {
    this.graph = graph;
    this.firstEdge = firstEdge;
    this.values = values;
    placed = new boolean[graph.blocks.size()];
  }

  static List<List<Place>> of(LabelledGraph graph, Severing severing, Annealer values) {
    PathCover cover = new PathCover(graph, severing.firstEdge, values);
    if (severing.entry >= 0) {
      cover.walkFrom(severing.entry);
    }
    // In this order no path starts in the middle of what could have been a longer one.
    for (int block : severing.topologicalOrder) {
      if (values.isOn(block) && !cover.placed[block]) {
        cover.walkFrom(block);
      }
    }
    return cover.paths;
  }

  private void walkFrom(int start) {
    List<Place> path = new ArrayList<>();
    for (int block = start; block >= 0; block = likeliestChild(block)) {
      placed[block] = true;
      path.add(graph.blocks.name(block));
    }
    paths.add(path);
  }

  private int likeliestChild(int block) {
    int best = -1;
    for (int e = firstEdge[block]; e < firstEdge[block + 1]; e++) {
      if (values.isOpen(e) && !placed[graph.to[e]] && (best < 0 || graph.p0[e] < graph.p0[best])) {
        best = e;
      }
    }
    return best < 0 ? -1 : graph.to[best];
  }
}
