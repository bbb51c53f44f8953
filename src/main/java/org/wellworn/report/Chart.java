package org.wellworn.report;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import java.util.List;

/** The data of a picture. Each type is drawn by the function of its name in charts.js. */
@JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "type")
sealed interface Chart {
  /** Series over run numbers. */
  record Plot(Style style, String axis, String unit, List<Series> series, List<Mark> marks)
      implements Chart {}

  enum Style {
    /** Lines on an axis from 0. */
    LINES,
    /** Lines on an axis that fits them. */
    DETAIL,
    /** Stacked shares that add up to 1. */
    SHARES
  }

  record Series(String name, List<Point> points) {}

  record Point(double x, double y) {}

  /** A vertical line. */
  record Mark(double x, String label) {}

  /** Gains, as shares. */
  record Gains(List<Gain> gains) implements Chart {}

  /** A bar and its interval, whose ends equal the value if there is none. */
  record Gain(String name, double value, double low, double high, boolean noise) {}

  /**
   * Code in address order, in cells of one size.
   *
   * @param cells how many there are; only those that ran are in {@code hot}
   */
  record Heat(int cells, List<Cell> hot) implements Chart {}

  /** A cell's share of the executed branches, and the function with most of them. */
  record Cell(int index, double share, String function) {}

  /** A function's blocks in address order, and arcs between their indexes. */
  record Blocks(List<Box> boxes, List<Arc> arcs) implements Chart {}

  record Box(String name, double executions, String calls) {}

  record Arc(int from, int to, double count) {}
}
