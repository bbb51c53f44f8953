package org.wellworn.report;

import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.wellworn.elf.Functions;
import org.wellworn.profile.Profile;

/**
 * A profile by function.
 *
 * @param functions those that ran, hottest first, without the stubs that BOLT names
 * @param calls between distinct functions of these, most frequent first
 */
public record CallGraph(List<Function> functions, List<Call> calls) {
  /**
   * A function that ran.
   *
   * @param blocks how many blocks it executed
   * @param share its share of all executed blocks
   * @param entries how often it was entered
   */
  public record Function(String name, double blocks, double share, double entries) {}

  /** How often one function called another, over all call sites. */
  public record Call(String caller, String callee, double count) {}

  /** Sums a profile up. */
  public static CallGraph of(Profile profile) {
    List<String> names = profile.functions();
    double[] blocks = new double[names.size()];
    double[] entries = new double[names.size()];
    Map<List<Integer>, Double> pairs = new LinkedHashMap<>();
    for (int edge = 0; edge < profile.size(); edge++) {
      int from = Profile.functionOf(profile.from(edge));
      int to = Profile.functionOf(profile.to(edge));
      if (to < 0 || Functions.isSynthetic(names.get(to))) {
        continue;
      }
      double count = (double) profile.count(edge);
      blocks[to] += count;
      entries[to] += profile.isCall(edge) ? count : 0;
      if (from >= 0 && from != to && !Functions.isSynthetic(names.get(from))) {
        pairs.merge(List.of(from, to), count, Double::sum);
      }
    }
    double total = Math.max(1, Arrays.stream(blocks).sum());
    return new CallGraph(
        IntStream.range(0, names.size())
            .filter(f -> !Functions.isSynthetic(names.get(f)))
            .mapToObj(f -> new Function(names.get(f), blocks[f], blocks[f] / total, entries[f]))
            .sorted(Comparator.comparingDouble(Function::blocks).reversed())
            .toList(),
        pairs.entrySet().stream()
            .map(
                pair ->
                    new Call(
                        names.get(pair.getKey().get(0)),
                        names.get(pair.getKey().get(1)),
                        pair.getValue()))
            .sorted(Comparator.comparingDouble(Call::count).reversed())
            .toList());
  }

  /** The hottest functions, up to a number. */
  public List<Function> hottest(int limit) {
    return functions.subList(0, Math.min(limit, functions.size()));
  }
}
