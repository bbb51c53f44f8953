package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.function.IntPredicate;
import java.util.function.IntToLongFunction;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;

/** Numbers the edges of a history, so that a kind's evidence is a plain array. Immutable. */
final class EdgeTable {
  static final EdgeTable EMPTY = new EdgeTable(new Profile.Builder().build());

  /** Only the edges matter, not their counts. */
  private final Profile edges;

  EdgeTable(Profile edges) {
    this.edges = edges;
  }

  int size() {
    return edges.size();
  }

  /** A table that also has a profile's edges: this very one, if it has them all. */
  EdgeTable including(Profile profile) {
    if (Arrays.stream(positionsOf(profile)).allMatch(position -> position >= 0)) {
      return this;
    }
    return new EdgeTable(new Profile.Builder().addAll(edges).addAll(profile).build());
  }

  EdgeTable keeping(IntPredicate kept) {
    return new EdgeTable(profile(edge -> kept.test(edge) ? 1 : 0));
  }

  /** Where each edge of another table is in this one, or -1. */
  int[] positionsOf(EdgeTable other) {
    return positionsOf(other.edges);
  }

  /** Both sides are sorted by name and offset, so one pass over the two finds every edge. */
  private int[] positionsOf(Profile other) {
    int[] functions =
        other.functions().stream()
            .mapToInt(name -> Collections.binarySearch(edges.functions(), name))
            .toArray();
    int[] positions = new int[other.size()];
    Arrays.fill(positions, -1);
    int at = 0;
    for (int edge = 0; edge < other.size(); edge++) {
      if (isKnown(other.from(edge), functions) && isKnown(other.to(edge), functions)) {
        long from = renumber(other.from(edge), functions);
        long to = renumber(other.to(edge), functions);
        while (at < size()
            && (edges.from(at) < from || (edges.from(at) == from && edges.to(at) < to))) {
          at++;
        }
        if (at < size() && edges.from(at) == from && edges.to(at) == to) {
          positions[edge] = at;
        }
      }
    }
    return positions;
  }

  /** The counts of a profile whose edges are all in this table. */
  Counts countsOf(Profile profile) {
    int[] positions = positionsOf(profile);
    double[] counts = new double[size()];
    for (int edge = 0; edge < positions.length; edge++) {
      counts[positions[edge]] = (double) profile.count(edge);
    }
    return new Counts(counts);
  }

  /** The edges whose count is positive. */
  Profile profile(IntToLongFunction counts) {
    Profile.Builder builder = new Profile.Builder();
    edges.functions().forEach(builder::function);
    for (int edge = 0; edge < size(); edge++) {
      builder.add(edges.from(edge), edges.to(edge), counts.applyAsLong(edge));
    }
    return builder.build();
  }

  void writeTo(DataOutput out) throws IOException {
    byte[] bytes = ProfileCodec.encode(edges);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  static EdgeTable readFrom(DataInput in) throws IOException {
    return new EdgeTable(ProfileCodec.decode(Stored.bytes(in, in.readInt())));
  }

  private static boolean isKnown(long place, int[] functions) {
    return place == Profile.OUTSIDE || functions[Profile.functionOf(place)] >= 0;
  }

  private static long renumber(long place, int[] functions) {
    return place == Profile.OUTSIDE
        ? place
        : Profile.place(functions[Profile.functionOf(place)], Profile.offsetOf(place));
  }
}
