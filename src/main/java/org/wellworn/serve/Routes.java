package org.wellworn.serve;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Rules that recognize an input's workload from its features, which route.c works out and applies.
 *
 * <p>A rule lists features that must all be there. Learning starts from each run's own features and
 * widens a rule to what two runs share only as long as it then matches no run of another workload.
 * So a command unlike those seen matches nothing, and gets the general layout.
 */
public record Routes(List<Rule> rules) {
  public static final Routes NONE = new Routes(List.of());

  /** Of the runs that a rule matches, at least this share must be of its workload. */
  private static final double PURITY = 0.95;

  /** One run of a workload says too little about how to recognize it. */
  private static final int FEWEST_RUNS = 2;

  /** With these limits, the rules of twelve workloads fit the native parts' 64 KiB. */
  private static final int MOST_FEATURES_OF_A_KIND = 400;

  /** Commands with all these features go to this variant. */
  public record Rule(int variant, Set<Long> features) {
    @Override
    public String toString() {
      return variant
          + features.stream().sorted().map(feature -> " " + feature).collect(Collectors.joining());
    }
  }

  /** A run whose workload is known. */
  public record Example(int kind, Set<Long> features) {}

  /** The features in their stored form: numbers with spaces between. */
  public static Set<Long> features(String text) {
    return text.isBlank()
        ? Set.of()
        : Stream.of(text.split(" ", -1)).map(Long::valueOf).collect(Collectors.toSet());
  }

  /** Reads what {@link #toString} writes. */
  public static Routes parse(String text) {
    return new Routes(
        text.lines()
            .map(line -> line.split(" ", 2))
            .map(parts -> new Rule(Integer.parseInt(parts[0]), features(parts[1])))
            .toList());
  }

  /**
   * The sets of features that each mark a run as being of this workload; none if it cannot be told
   * apart.
   */
  public static List<Set<Long>> learn(int kind, List<Example> examples) {
    List<Set<Long>> marks = new ArrayList<>();
    for (Example example : examples) {
      Set<Long> own = example.features;
      if (example.kind == kind
          && marks.stream().noneMatch(own::containsAll)
          && !widenOne(marks, own, kind, examples)
          && isPure(own, kind, examples)) {
        marks.add(own);
      }
    }
    marks.sort(Comparator.comparingLong(mark -> -matching(mark, examples).count()));
    List<Set<Long>> kept = new ArrayList<>();
    int size = 0;
    for (Set<Long> mark : marks) {
      size += mark.size();
      if (size <= MOST_FEATURES_OF_A_KIND) {
        kept.add(mark);
      }
    }
    Stream<Example> own = examples.stream().filter(example -> example.kind == kind);
    long covered = own.filter(it -> kept.stream().anyMatch(it.features::containsAll)).count();
    return covered >= FEWEST_RUNS ? kept : List.of();
  }

  private static boolean widenOne(
      List<Set<Long>> marks, Set<Long> features, int kind, List<Example> examples) {
    for (int i = 0; i < marks.size(); i++) {
      Set<Long> shared = new HashSet<>(marks.get(i));
      shared.retainAll(features);
      if (isPure(shared, kind, examples)) {
        marks.set(i, shared);
        return true;
      }
    }
    return false;
  }

  private static boolean isPure(Set<Long> mark, int kind, List<Example> examples) {
    long all = matching(mark, examples).count();
    return !mark.isEmpty()
        && all < examples.size()
        && matching(mark, examples).filter(example -> example.kind == kind).count() >= PURITY * all;
  }

  private static Stream<Example> matching(Set<Long> mark, List<Example> examples) {
    return examples.stream().filter(example -> example.features.containsAll(mark));
  }

  /** These routes and one more variant, which serves commands with any of these marks. */
  public Routes with(List<Set<Long>> marks) {
    int variant = variants() + 1;
    return new Routes(
        Stream.concat(rules.stream(), marks.stream().map(mark -> new Rule(variant, mark)))
            .toList());
  }

  /** How many executables there are beside the general one. */
  public int variants() {
    return rules.stream().mapToInt(Rule::variant).max().orElse(0);
  }

  /** The variant that route.c picks; 0 is the general one. */
  public int choose(Set<Long> features) {
    int[] matched =
        rules.stream()
            .filter(rule -> features.containsAll(rule.features))
            .mapToInt(Rule::variant)
            .distinct()
            .toArray();
    return matched.length == 1 ? matched[0] : 0;
  }

  @Override
  public String toString() {
    return rules.stream().map(Rule::toString).collect(Collectors.joining("\n"));
  }
}
