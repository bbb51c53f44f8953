package org.wellworn.profile;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongArrays;
import it.unimi.dsi.fastutil.objects.Object2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.profile.PlaceMap.Place;

/**
 * How often each branch and call of a program was taken. Immutable.
 *
 * <p>An edge leads from the branch or call instruction to the first instruction of a block. Both
 * ends are <em>places</em>: a function's index in {@link #functions()} and an offset into it,
 * packed in a {@code long} by {@link #place}. Returns are not edges.
 *
 * <p>The form is canonical: functions are sorted by name, edges by source and then target, no edge
 * occurs twice, and every count is positive. So equal contents make equal profiles.
 */
public final class Profile {
  /** The place of all code outside the program, such as a library that calls back. */
  public static final long OUTSIDE = -1;

  private final List<String> functions;
  private final long[] from;
  private final long[] to;
  private final long[] counts;

  private Profile(List<String> functions, long[] from, long[] to, long[] counts) {
    this.functions = functions;
    this.from = from;
    this.to = to;
    this.counts = counts;
  }

  /** Packs a function's index and a non-negative offset. Places sort by function, then offset. */
  public static long place(int function, int offset) {
    return (long) function << Integer.SIZE | offset;
  }

  /** The function's index of a place, or -1 for {@link #OUTSIDE}. */
  public static int functionOf(long place) {
    return (int) (place >> Integer.SIZE);
  }

  /** The offset of a place inside its function. */
  public static int offsetOf(long place) {
    return (int) place;
  }

  /** Adds two non-negative counts, stopping at {@link Long#MAX_VALUE}. */
  public static long saturatedSum(long a, long b) {
    long sum = a + b;
    return sum < 0 ? Long.MAX_VALUE : sum;
  }

  /** The functions that the edges touch, sorted, under BOLT's names (local ones end in /N). */
  public List<String> functions() {
    return functions;
  }

  /** The number of edges. */
  public int size() {
    return counts.length;
  }

  /** The place of the instruction that an edge leaves. */
  public long from(int edge) {
    return from[edge];
  }

  /** The place of the block that an edge enters. */
  public long to(int edge) {
    return to[edge];
  }

  /** A place under its function's name; null for {@link #OUTSIDE}. */
  public @Nullable Place named(long place) {
    return place == OUTSIDE ? null : new Place(functions.get(functionOf(place)), offsetOf(place));
  }

  /** How often an edge was taken. */
  public long count(int edge) {
    return counts[edge];
  }

  /** Whether an edge leaves its function or enters one at the top, as a recursive call does. */
  public boolean isCall(int edge) {
    return functionOf(from[edge]) != functionOf(to[edge]) || offsetOf(to[edge]) == 0;
  }

  /** The sum of all counts. A double, since it may exceed a long. */
  public double total() {
    double total = 0;
    for (long count : counts) {
      total += (double) count;
    }
    return total;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Profile that
        && functions.equals(that.functions)
        && Arrays.equals(from, that.from)
        && Arrays.equals(to, that.to)
        && Arrays.equals(counts, that.counts);
  }

  @Override
  public int hashCode() {
    return 31 * functions.hashCode() + Arrays.hashCode(counts);
  }

  @Override
  public String toString() {
    return "Profile[" + functions.size() + " functions, " + size() + " edges]";
  }

  /** Collects edges in any order. Counts of a repeated edge add up. */
  public static final class Builder {
    private final Object2IntOpenHashMap<String> indexes = new Object2IntOpenHashMap<>();
    private final List<String> names = new ArrayList<>();
    private final LongArrayList from = new LongArrayList();
    private final LongArrayList to = new LongArrayList();
    private final LongArrayList counts = new LongArrayList();

    /** Starts with no edges. */
    public Builder() {
      indexes.defaultReturnValue(-1);
    }

    /** The index under which this builder knows a function, for {@link Profile#place}. */
    public int function(String name) {
      int index = indexes.getInt(name);
      if (index < 0) {
        index = names.size();
        indexes.put(name, index);
        names.add(name);
      }
      return index;
    }

    /** Adds an edge between two of this builder's places. A count below 1 adds nothing. */
    public Builder add(long source, long target, long count) {
      if (count > 0 && (source != OUTSIDE || target != OUTSIDE)) {
        from.add(source);
        to.add(target);
        counts.add(count);
      }
      return this;
    }

    /** Adds an edge between two named functions. */
    public Builder add(String source, int sourceOffset, String target, int offset, long count) {
      return add(place(function(source), sourceOffset), place(function(target), offset), count);
    }

    /** Adds an edge between two places, of which null is outside the program. */
    public Builder add(@Nullable Place source, @Nullable Place target, long count) {
      return add(packed(source), packed(target), count);
    }

    private long packed(@Nullable Place named) {
      return named == null ? OUTSIDE : place(function(named.function()), named.offset());
    }

    /** Adds every edge of a profile. */
    public Builder addAll(Profile profile) {
      int[] own = profile.functions.stream().mapToInt(this::function).toArray();
      for (int e = 0; e < profile.size(); e++) {
        add(renumber(profile.from[e], own), renumber(profile.to[e], own), profile.counts[e]);
      }
      return this;
    }

    /** The number of edges added, repeats included. */
    public int size() {
      return counts.size();
    }

    /** The edges so far, in canonical form. */
    public Profile build() {
      int[] byName = usedFunctionsByName();
      int[] rank = new int[names.size()];
      for (int i = 0; i < byName.length; i++) {
        rank[byName[i]] = i;
      }
      long[] sources = renumber(from, rank);
      long[] targets = renumber(to, rank);
      int[] order = new int[sources.length];
      Arrays.setAll(order, i -> i);
      IntArrays.mergeSort(
          order,
          (a, b) ->
              sources[a] != sources[b]
                  ? Long.compare(sources[a], sources[b])
                  : Long.compare(targets[a], targets[b]));

      long[] outFrom = new long[order.length];
      long[] outTo = new long[order.length];
      long[] outCounts = new long[order.length];
      int size = 0;
      for (int e : order) {
        if (size == 0 || outFrom[size - 1] != sources[e] || outTo[size - 1] != targets[e]) {
          outFrom[size] = sources[e];
          outTo[size++] = targets[e];
        }
        outCounts[size - 1] = saturatedSum(outCounts[size - 1], counts.getLong(e));
      }
      return new Profile(
          Arrays.stream(byName).mapToObj(names::get).toList(),
          LongArrays.trim(outFrom, size),
          LongArrays.trim(outTo, size),
          LongArrays.trim(outCounts, size));
    }

    private int[] usedFunctionsByName() {
      boolean[] used = new boolean[names.size() + 1];
      for (int e = 0; e < size(); e++) {
        used[functionOf(from.getLong(e)) + 1] = true;
        used[functionOf(to.getLong(e)) + 1] = true;
      }
      IntArrayList kept = new IntArrayList();
      for (int function = 0; function < names.size(); function++) {
        if (used[function + 1]) {
          kept.add(function);
        }
      }
      kept.sort((a, b) -> names.get(a).compareTo(names.get(b)));
      return kept.toIntArray();
    }

    private static long[] renumber(LongArrayList places, int[] indexes) {
      long[] renumbered = places.toLongArray();
      for (int i = 0; i < renumbered.length; i++) {
        renumbered[i] = renumber(renumbered[i], indexes);
      }
      return renumbered;
    }

    private static long renumber(long place, int[] indexes) {
      return place == OUTSIDE ? OUTSIDE : place(indexes[functionOf(place)], offsetOf(place));
    }
  }
}
