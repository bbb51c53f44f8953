package org.wellworn.report;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.wellworn.elf.ReadableNames;
import org.wellworn.layout.CodeMap;
import org.wellworn.profile.Profile;

/** Where in one binary a workload's branches start and land. */
final class HeatMap {
  static final int PAGE_BYTES = 4096;
  private static final int LINE_BYTES = 64;
  private static final int MOST_CELLS = 3072;
  private static final int LABEL = 70;

  private record Touch(long address, double count, String function) {}

  private final CodeMap code;
  private final List<Touch> touches = new ArrayList<>();
  private final double total;

  HeatMap(Profile profile, CodeMap code) {
    this.code = code;
    for (int edge = 0; edge < profile.size(); edge++) {
      double count = (double) profile.count(edge);
      for (long place : new long[] {profile.from(edge), profile.to(edge)}) {
        if (place != Profile.OUTSIDE) {
          String function = profile.functions().get(Profile.functionOf(place));
          code.at(function, Profile.offsetOf(place))
              .ifPresent(piece -> touches.add(new Touch(piece.address(), count, function)));
        }
      }
    }
    total = touches.stream().mapToDouble(Touch::count).sum();
  }

  /** The fewest pages that hold a share of the branches. */
  int pagesFor(double share) {
    Map<Long, Double> pages = new HashMap<>();
    touches.forEach(touch -> pages.merge(touch.address / PAGE_BYTES, touch.count, Double::sum));
    List<Double> counts = pages.values().stream().sorted(Comparator.reverseOrder()).toList();
    int needed = 0;
    for (double sum = 0; needed < counts.size() && sum < share * total; needed++) {
      sum += counts.get(needed);
    }
    return needed;
  }

  /** The smallest power of two at which the code fits a picture. */
  long cellBytes() {
    long size = LINE_BYTES;
    long bytes = pieces().mapToLong(CodeMap.Piece::size).sum();
    while (bytes / size > MOST_CELLS || cells(size).length > MOST_CELLS) {
      size *= 2;
    }
    return size;
  }

  /** The picture, without the cells that hold no code. */
  Chart.Heat chart(long cellBytes, ReadableNames naming) throws IOException {
    long[] cells = cells(cellBytes);
    Map<Integer, Map<String, Double>> byCell = new TreeMap<>();
    for (Touch touch : touches) {
      int found = Arrays.binarySearch(cells, touch.address / cellBytes);
      byCell
          .computeIfAbsent(found >= 0 ? found : Math.max(0, -found - 2), cell -> new TreeMap<>())
          .merge(touch.function, touch.count, Double::sum);
    }
    Map<String, String> readable =
        naming.of(byCell.values().stream().map(HeatMap::hottest).toList());
    List<Chart.Cell> hot = new ArrayList<>();
    byCell.forEach(
        (cell, functions) -> {
          double count = functions.values().stream().mapToDouble(Double::doubleValue).sum();
          String name = readable.getOrDefault(hottest(functions), "");
          hot.add(new Chart.Cell(cell, count / total, DisplayText.clip(name, LABEL)));
        });
    return new Chart.Heat(cells.length, hot);
  }

  private static String hottest(Map<String, Double> functions) {
    return Collections.max(functions.entrySet(), Map.Entry.comparingByValue()).getKey();
  }

  private long[] cells(long size) {
    return pieces()
        .filter(piece -> piece.size() > 0)
        .flatMapToLong(
            piece -> LongStream.rangeClosed(piece.address() / size, (piece.end() - 1) / size))
        .sorted()
        .distinct()
        .toArray();
  }

  private Stream<CodeMap.Piece> pieces() {
    return code.functions().stream().flatMap(function -> code.pieces(function).stream());
  }
}
