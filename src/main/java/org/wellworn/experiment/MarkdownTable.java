package org.wellworn.experiment;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A Markdown table whose columns also line up in a terminal. All but the first hold figures. */
public final class MarkdownTable {
  private final List<List<String>> rows = new ArrayList<>();

  /** Starts a table with these headings. */
  public MarkdownTable(Object... headings) {
    row(headings);
  }

  /** Adds a row. A list stands for its items. */
  public MarkdownTable row(Object... cells) {
    rows.add(cells(cells).stream().map(cell -> cell.replace("|", "\\|")).toList());
    return this;
  }

  /** Values as the cells of a row, where a list stands for its items. */
  public static List<String> cells(Object... values) {
    return Stream.of(values)
        .flatMap(value -> value instanceof List<?> list ? list.stream() : Stream.of(value))
        .map(String::valueOf)
        .toList();
  }

  /** A figure in a {@link String#format} pattern, or a dash if it was not measured. */
  public static String figure(String pattern, OptionalDouble value) {
    return value.isPresent() ? String.format(Locale.ROOT, pattern, value.getAsDouble()) : "-";
  }

  static String ratio(OptionalDouble value) {
    return figure("%.3f", value);
  }

  @Override
  public String toString() {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      Arrays.setAll(widths, i -> Math.max(Math.max(2, widths[i]), row.get(i).length()));
    }
    List<List<String>> all = new ArrayList<>(rows);
    all.add(
        1,
        IntStream.range(0, widths.length)
            .mapToObj(i -> "-".repeat(widths[i] - 1) + (i == 0 ? "-" : ":"))
            .toList());
    StringBuilder text = new StringBuilder();
    for (List<String> row : all) {
      for (int i = 0; i < widths.length; i++) {
        String padding = " ".repeat(widths[i] - row.get(i).length());
        text.append("| ").append(i == 0 ? row.get(i) + padding : padding + row.get(i)).append(' ');
      }
      text.append("|\n");
    }
    return text.toString();
  }
}
