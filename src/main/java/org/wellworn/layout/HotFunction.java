package org.wellworn.layout;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.layout.WorkingSets.Span;

/** The hot part of a function in a draft rewrite. Its size stays the same wherever it is moved. */
final class HotFunction {
  static final int LINE = 64;

  final String name;
  final long address;
  final int size;
  final long[] windows = new long[WorkingSets.WORDS];

  private final List<Span> spans = new ArrayList<>();
  private final @Nullable Placed[] placed = new Placed[LINE / 2];

  /** The windows of the first and of the last line, and the windows of each line counted. */
  @SuppressWarnings("ArrayRecordComponent")
  record Placed(long[] first, int cost, long[] last) {}

  HotFunction(String name, long address, int size) {
    this.name = name;
    this.address = address;
    this.size = size;
  }

  /** Adds code that ran, in order of address. */
  void add(Span span) {
    spans.add(span);
    WindowSets.or(windows, span.windows());
  }

  /** In how many windows this function runs. */
  int heat() {
    return WindowSets.count(windows);
  }

  /** Where BOLT starts this function if the one before it ends at a position. */
  static int startAfter(int end) {
    int even = end + (end & 1);
    int padding = -even & (LINE - 1);
    return padding <= Recipe.FITTED_PADDING ? even + padding : even;
  }

  /** The windows of each line, if this function starts at a position. */
  long[][] lines(int start) {
    int shift = start % LINE;
    long[][] lines = new long[(shift + size - 1) / LINE + 1][WorkingSets.WORDS];
    for (Span span : spans) {
      int from = shift + (int) (span.address() - address);
      int last = Math.min(lines.length - 1, (from + span.size() - 1) / LINE);
      for (int line = from / LINE; line <= last; line++) {
        WindowSets.or(lines[line], span.windows());
      }
    }
    return lines;
  }

  /** A summary of {@link #lines}, which is kept. The start is even. */
  Placed at(int start) {
    Placed known = placed[start % LINE / 2];
    if (known == null) {
      long[][] lines = lines(start);
      int cost = 0;
      for (long[] line : lines) {
        cost += WindowSets.count(line);
      }
      known = new Placed(lines[0], cost, lines[lines.length - 1]);
      placed[start % LINE / 2] = known;
    }
    return known;
  }
}
