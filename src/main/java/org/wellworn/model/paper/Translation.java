package org.wellworn.model.paper;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/** Carries a labelled graph to another build of the program. */
final class Translation {
  private final LabelledGraph old;
  private final PlaceMap map;
  private final @Nullable Place[] moved;

  private Translation(LabelledGraph old, PlaceMap map) {
    this.old = old;
    this.map = map;
    moved = new Place[old.blocks.size()];
    for (int block = 0; block < moved.length; block++) {
      moved[block] = moveBlock(block);
    }
  }

  static LabelledGraph of(LabelledGraph old, PlaceMap map) {
    return new Translation(old, map).translate();
  }

  private @Nullable Place moveBlock(int block) {
    Place place = old.blocks.name(block);
    if (old.blocks.has(block, Blocks.START)) {
      return map.block(place);
    }
    Place call = map.instruction(new Place(place.function(), place.offset() - 1));
    return call == null ? null : new Place(call.function(), call.offset() + 1);
  }

  /** The new offset of an edge's instruction, or -1 if the edge no longer makes sense. */
  private int moveInstruction(int edge, Place from, Place to) {
    String function = old.blocks.name(old.from[edge]).function();
    Place site = map.instruction(new Place(function, old.instruction[edge]));
    boolean staysInside = old.kind(edge) == Kind.CALL || to.function().equals(from.function());
    return site != null && staysInside && site.function().equals(from.function())
        ? site.offset()
        : -1;
  }

  private LabelledGraph translate() {
    IntArrayList kept = new IntArrayList();
    int[] instruction = new int[old.edges()];
    boolean[] connected = new boolean[moved.length];
    for (int e = 0; e < old.edges(); e++) {
      Place from = moved[old.from[e]];
      Place to = moved[old.to[e]];
      if (from != null && to != null) {
        boolean isReturn = old.kind(e) == Kind.RETURN;
        instruction[e] = isReturn ? -1 : moveInstruction(e, from, to);
        if (isReturn || instruction[e] >= 0) {
          kept.add(e);
          connected[old.from[e]] = true;
          connected[old.to[e]] = true;
        }
      }
    }
    int[] index = new int[moved.length];
    Blocks blocks = movedBlocks(connected, index);
    long[] keys = new long[old.edges()];
    Arrays.setAll(keys, e -> LabelledGraph.key(index[old.from[e]], index[old.to[e]]));
    kept.sort((a, b) -> Long.compare(keys[a], keys[b]));
    // Where the map joins blocks, the first of the edges that coincide stands for them all.
    int size = 0;
    for (int i = 0; i < kept.size(); i++) {
      if (size == 0 || keys[kept.getInt(size - 1)] != keys[kept.getInt(i)]) {
        kept.set(size++, kept.getInt(i));
      }
    }
    LabelledGraph graph = new LabelledGraph(blocks, size);
    for (int i = 0; i < size; i++) {
      int e = kept.getInt(i);
      graph.set(i, index[old.from[e]], index[old.to[e]], instruction[e], old.kind(e), old.p0[e]);
    }
    return graph;
  }

  /** The blocks that keep an edge or are entered from outside. Fills in their new indexes. */
  private Blocks movedBlocks(boolean[] connected, int[] index) {
    var sorted =
        new TreeSet<>(Comparator.comparing(Place::function).thenComparingInt(Place::offset));
    for (int block = 0; block < moved.length; block++) {
      Place place = moved[block];
      if (place != null
          && (connected[block] || old.blocks.has(block, Blocks.ENTERED_FROM_OUTSIDE))) {
        sorted.add(place);
      }
    }
    List<String> functions = sorted.stream().map(Place::function).distinct().toList();
    long[] places = new long[sorted.size()];
    int function = 0;
    int size = 0;
    for (Place place : sorted) {
      function += functions.get(function).equals(place.function()) ? 0 : 1;
      places[size++] = Profile.place(function, place.offset());
    }
    Blocks blocks = new Blocks(functions, places, new byte[size]);
    for (int block = 0; block < moved.length; block++) {
      Place place = moved[block];
      index[block] = place == null ? -1 : blocks.find(place);
      if (index[block] >= 0) {
        blocks.flags[index[block]] |= old.blocks.flags[block];
      }
    }
    return blocks;
  }
}
