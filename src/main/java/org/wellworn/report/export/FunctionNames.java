package org.wellworn.report.export;

import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.wellworn.elf.ReadableNames;
import org.wellworn.report.DisplayText;
import org.wellworn.support.Problem;

/** Finds the function that a user means. */
public final class FunctionNames {
  private static final int SUGGESTIONS = 5;
  private static final double LEAST_LIKENESS = 0.3;

  private FunctionNames() {}

  /**
   * BOLT's name of a function, given that name, its symbol, or its demangled name with or without
   * parameters and namespaces.
   *
   * @throws Problem if none of the functions fits, or several do
   */
  public static String resolve(String wanted, List<String> functions, ReadableNames naming)
      throws IOException {
    if (functions.contains(wanted)) {
      return wanted;
    }
    Map<String, String> readable = naming.of(functions);
    UnaryOperator<String> shown = name -> readable.getOrDefault(name, name);
    String bare = wanted.replace(" ", "");
    List<Predicate<String>> fits =
        List.of(
            name -> unnumbered(naming.symbol(name)).equals(wanted),
            name -> unnumbered(shown.apply(name)).replace(" ", "").equals(bare),
            name -> shown.apply(name).replace(" ", "").equals(bare),
            name -> plain(shown.apply(name)).equals(wanted),
            name -> plain(shown.apply(name)).endsWith("::" + wanted));
    for (Predicate<String> fit : fits) {
      List<String> found = functions.stream().filter(fit).toList();
      if (found.size() == 1) {
        return found.get(0);
      } else if (!found.isEmpty()) {
        throw new Problem(
            "'" + wanted + "' fits " + found.size() + " functions",
            "Name one of them:" + list(found, shown));
      }
    }
    Map<String, Double> likeness = new HashMap<>();
    functions.forEach(name -> likeness.put(name, likeness(wanted, plain(shown.apply(name)), name)));
    List<String> near =
        functions.stream()
            .filter(name -> likeness.getOrDefault(name, 0.0) >= LEAST_LIKENESS)
            .sorted(Comparator.comparingDouble(name -> -likeness.getOrDefault(name, 0.0)))
            .toList();
    throw new Problem(
        "no function '" + wanted + "' ran in the recorded runs",
        near.isEmpty()
            ? "See the hottest ones with --format dot, or all with --format order."
            : "Did you mean one of these?" + list(near, shown));
  }

  private static String unnumbered(String name) {
    int slash = name.lastIndexOf('/');
    return slash > 0 && name.substring(slash + 1).matches("\\d+") ? name.substring(0, slash) : name;
  }

  /** A demangled name without return type, template arguments and parameters. */
  private static String plain(String demangled) {
    StringBuilder plain = new StringBuilder();
    int depth = 0;
    String name = unnumbered(demangled).replace("(anonymous namespace)::", "");
    for (int i = 0; i < name.length() && (depth > 0 || name.charAt(i) != '('); i++) {
      char c = name.charAt(i);
      depth += c == '<' ? 1 : 0;
      if (depth == 0) {
        plain.append(c);
      } else if (c == '>') {
        depth--;
      }
    }
    return plain.substring(plain.lastIndexOf(" ") + 1);
  }

  private static double likeness(String wanted, String plain, String symbol) {
    Set<String> pairs = pairs(wanted);
    return Math.max(overlap(pairs, pairs(plain)), overlap(pairs, pairs(unnumbered(symbol))));
  }

  /** Dice's coefficient. */
  private static double overlap(Set<String> a, Set<String> b) {
    return 2.0 * (double) a.stream().filter(b::contains).count() / (a.size() + b.size());
  }

  private static Set<String> pairs(String text) {
    String padded = " " + text.toLowerCase(Locale.ROOT) + " ";
    return IntStream.range(1, padded.length())
        .mapToObj(i -> padded.substring(i - 1, i + 1))
        .collect(Collectors.toSet());
  }

  private static String list(List<String> names, UnaryOperator<String> shown) {
    return names.stream()
        .limit(SUGGESTIONS)
        .map(
            name ->
                "\n    "
                    + DisplayText.clip(name, Integer.MAX_VALUE)
                    + (name.startsWith(shown.apply(name))
                        ? ""
                        : "  " + DisplayText.clip(shown.apply(name))))
        .collect(Collectors.joining());
  }
}
