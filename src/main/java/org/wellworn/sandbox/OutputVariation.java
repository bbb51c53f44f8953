package org.wellworn.sandbox;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Decides whether an output is one that the original might have written, when the original differs
 * from itself through clocks, addresses or scheduling. What all its samples agree on must be there.
 */
final class OutputVariation {
  /** Larger outputs are only compared whole. */
  private static final long MOST_BYTES = 32 << 20;

  /** Words are wide enough to hold a whole time, date or number. */
  private static final Pattern BETWEEN_WORDS = Pattern.compile("[^\\w.:+-]+");

  private OutputVariation() {}

  static boolean explains(List<Path> samples, Path output) throws IOException {
    boolean varies = false;
    long largest = Files.size(output);
    for (Path sample : samples) {
      if (Files.mismatch(sample, output) < 0) {
        return true;
      }
      varies |= Files.mismatch(sample, samples.get(0)) >= 0;
      largest = Math.max(largest, Files.size(sample));
    }
    if (!varies || largest > MOST_BYTES) {
      return varies;
    }
    List<String> texts = new ArrayList<>();
    for (Path sample : samples) {
      texts.add(Files.readString(sample, ISO_8859_1));
    }
    return explains(texts, Files.readString(output, ISO_8859_1));
  }

  static boolean explains(List<String> samples, String output) {
    if (samples.contains(output) || allEqual(samples)) {
      return samples.contains(output);
    }
    if (samples.get(0).indexOf('\0') >= 0 && allEqual(each(samples, String::length))) {
      return output.length() == samples.get(0).length() && keepsSteadyBytes(samples, output);
    }
    List<List<String>> lines = each(samples, OutputVariation::lines);
    if (allEqual(each(lines, OutputVariation::tally))) {
      return tally(lines(output)).equals(tally(lines.get(0)));
    }
    return aligned(lines, lines(output), OutputVariation::explainsLine);
  }

  private static boolean explainsLine(List<String> samples, String line) {
    if (allEqual(samples)) {
      return samples.contains(line);
    }
    List<List<String>> words = each(samples, OutputVariation::words);
    return aligned(words, words(line), (usual, word) -> !allEqual(usual) || usual.contains(word));
  }

  /**
   * Compares part by part if the samples have equally many, and otherwise looks for the common
   * parts.
   */
  private static boolean aligned(
      List<List<String>> samples,
      List<String> parts,
      java.util.function.BiPredicate<List<String>, String> fits) {
    if (allEqual(each(samples, List::size))) {
      return parts.size() == samples.get(0).size()
          && IntStream.range(0, parts.size())
              .allMatch(i -> fits.test(each(samples, sample -> sample.get(i)), parts.get(i)));
    }
    Set<String> common = new HashSet<>(samples.get(0));
    samples.forEach(sample -> common.retainAll(new HashSet<>(sample)));
    return new HashSet<>(parts).containsAll(common);
  }

  /** A byte beside one that varies may belong to the same number, and so may vary too. */
  private static boolean keepsSteadyBytes(List<String> samples, String output) {
    String first = samples.get(0);
    return IntStream.range(0, output.length())
        .filter(i -> output.charAt(i) != first.charAt(i))
        .allMatch(
            i ->
                IntStream.rangeClosed(Math.max(0, i - 1), Math.min(output.length() - 1, i + 1))
                    .anyMatch(
                        near ->
                            samples.stream()
                                .anyMatch(sample -> sample.charAt(near) != first.charAt(near))));
  }

  private static List<String> lines(String text) {
    return List.of(text.split("\n", -1));
  }

  private static List<String> words(String line) {
    return List.of(BETWEEN_WORDS.split(line, -1));
  }

  private static Map<String, Long> tally(List<String> lines) {
    return lines.stream().collect(Collectors.groupingBy(line -> line, Collectors.counting()));
  }

  private static <T, R> List<R> each(List<T> items, Function<T, R> function) {
    return items.stream().map(function).toList();
  }

  private static boolean allEqual(List<?> items) {
    return items.stream().allMatch(items.get(0)::equals);
  }
}
