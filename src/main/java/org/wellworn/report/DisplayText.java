package org.wellworn.report;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;

/** Numbers and names as people read them. */
public final class DisplayText {
  private static final int LONGEST_NAME = 240;

  private DisplayText() {}

  /** A number to three digits, such as 0.0123, 456 or 7.89 M. */
  public static String number(double value) {
    if (!Double.isFinite(value)) {
      return "–";
    }
    BigDecimal rounded = BigDecimal.valueOf(value).round(new MathContext(3));
    List<String> prefixes = List.of("", " k", " M", " G", " T", " P", " E");
    int steps = (rounded.precision() - rounded.scale() - 1) / 3;
    steps = Math.max(0, Math.min(prefixes.size() - 1, steps));
    return rounded.movePointLeft(3 * steps).stripTrailingZeros().toPlainString()
        + prefixes.get(steps);
  }

  /** A share as a percentage, such as 12.3%. */
  public static String percent(double share) {
    return Double.isFinite(share)
        ? String.format(Locale.ROOT, "%.1f%%", Math.round(1000 * share) / 10.0).replace('-', '−')
        : "–";
  }

  /** A ratio as a signed change, such as −20.0% for 0.8. */
  static String change(double ratio) {
    return (ratio > 1 && Double.isFinite(ratio) ? "+" : "") + percent(ratio - 1);
  }

  /** A count with its noun, such as "1 run" or "1,200 runs". */
  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  /** How many items there are, and how many of them are shown if that is not all. */
  public static String hottest(int shown, int all, String noun) {
    return (shown < all ? "the hottest " + shown + " of " : "") + count(all, noun);
  }

  /** A name, cut short if it is very long, as those of templates are. */
  public static String clip(String name) {
    return clip(name, LONGEST_NAME);
  }

  /** A name of at most so many characters, with no control characters. */
  public static String clip(String name, int limit) {
    String shown =
        name.codePointCount(0, name.length()) <= limit
            ? name
            : name.substring(0, name.offsetByCodePoints(0, limit - 1)) + "…";
    return shown.replaceAll("[\\p{Cc}\\x{FFFE}\\x{FFFF}]", "?");
  }
}
