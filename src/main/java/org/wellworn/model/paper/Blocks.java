package org.wellworn.model.paper;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/** The nodes of a labelled graph, sorted by function name and then offset. */
final class Blocks {
  /** A block that does not merely continue another after a call. */
  static final byte START = 1;

  static final byte ENTERED_FROM_OUTSIDE = 2;

  final List<String> functions;
  final long[] places;
  final byte[] flags;

  Blocks(List<String> functions, long[] places, byte[] flags) {
    this.functions = functions;
    this.places = places;
    this.flags = flags;
  }

  int size() {
    return places.length;
  }

  boolean has(int block, byte flag) {
    return (flags[block] & flag) != 0;
  }

  Place name(int block) {
    long place = places[block];
    return new Place(functions.get(Profile.functionOf(place)), Profile.offsetOf(place));
  }

  /** The index of the block at a place, or a negative number. */
  int find(Place place) {
    int function = Collections.binarySearch(functions, place.function());
    return function < 0 ? -1 : Arrays.binarySearch(places, Profile.place(function, place.offset()));
  }

  /** The places under the numbering of a sorted list that includes all of these functions. */
  long[] placesAmong(List<String> allFunctions) {
    int[] index = new int[functions.size()];
    int at = 0;
    for (int function = 0; function < index.length; function++) {
      while (!allFunctions.get(at).equals(functions.get(function))) {
        at++;
      }
      index[function] = at;
    }
    long[] renumbered = new long[size()];
    Arrays.setAll(
        renumbered,
        b -> Profile.place(index[Profile.functionOf(places[b])], Profile.offsetOf(places[b])));
    return renumbered;
  }
}
