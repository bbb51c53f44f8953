package org.wellworn.match;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.Disassembly;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/**
 * Pairs the functions of two builds: by symbol, then by {@link StableNames stem}, and what is left
 * by content. Content also tells namesakes apart, since their numbers follow the order of the link.
 *
 * <p>A name that is only an address says nothing. Such functions are paired by identical content,
 * and by being called from the same place of a paired function.
 */
final class FunctionMatcher {
  /** The share of its blocks that a renamed function must have kept. */
  private static final double RENAMED = 0.5;

  /** A block that more functions have does not help to find one. */
  private static final int COMMON = 200;

  private final Disassembly before;
  private final Disassembly after;
  private final Set<String> wanted;
  private final Map<String, Function> pairs = new HashMap<>();
  private final Set<Function> taken = new HashSet<>();

  private record Candidate(Function old, Function next, double similarity, int distance) {}

  private FunctionMatcher(Disassembly before, Disassembly after, Set<String> wanted) {
    this.before = before;
    this.after = after;
    this.wanted = wanted;
  }

  /** Each old function's counterpart, by its name. Content is read only for the wanted ones. */
  static Map<String, Function> of(Disassembly before, Disassembly after, Set<String> wanted) {
    FunctionMatcher found = new FunctionMatcher(before, after, wanted);
    for (Function old : before.bodies()) {
      if (old.name().equals(old.symbol()) && hasName(old)) {
        after.named(old.name()).ifPresent(next -> found.pair(old, next));
      }
    }
    found.pairWithin(Function::symbol);
    found.pairWithin(function -> StableNames.of(function.name()));
    found.pairUnnamed();
    List<Function> renamed = found.unpaired().stream().filter(found::isWanted).toList();
    if (!renamed.isEmpty()) {
      found.pairByContent(renamed, found.free(), RENAMED);
    }
    return found.pairs;
  }

  private boolean isWanted(Function old) {
    return wanted.contains(old.name());
  }

  private void pair(Function old, Function next) {
    pairs.put(old.name(), next);
    taken.add(next);
  }

  private List<Function> unpaired() {
    return before.bodies().stream().filter(old -> !pairs.containsKey(old.name())).toList();
  }

  private List<Function> free() {
    return after.bodies().stream().filter(next -> !taken.contains(next)).toList();
  }

  private void pairWithin(java.util.function.Function<Function, String> key) {
    Map<String, List<Function>> free =
        free().stream().filter(FunctionMatcher::hasName).collect(Collectors.groupingBy(key));
    unpaired().stream()
        .filter(FunctionMatcher::hasName)
        .collect(Collectors.groupingBy(key, LinkedHashMap::new, Collectors.toList()))
        .forEach(
            (name, olds) -> {
              List<Function> nexts = free.getOrDefault(name, List.of());
              if (olds.size() * nexts.size() > 1 && olds.stream().anyMatch(this::isWanted)) {
                pairByContent(olds, nexts, 0);
              }
              pairInOrder(olds, nexts);
            });
  }

  private static boolean hasName(Function function) {
    return !Functions.isAddressName(function.name());
  }

  private void pairUnnamed() {
    Map<Long, List<Function>> olds = unnamedByContent(before, unpaired());
    Map<Long, List<Function>> nexts = unnamedByContent(after, olds.isEmpty() ? List.of() : free());
    olds.forEach(
        (hash, same) -> {
          if (same.size() == 1 && nexts.getOrDefault(hash, List.of()).size() == 1) {
            pair(same.get(0), nexts.getOrDefault(hash, List.of()).get(0));
          }
        });
    Deque<Function> callers =
        new ArrayDeque<>(
            olds.isEmpty()
                ? List.of()
                : before.bodies().stream()
                    .filter(old -> isWanted(old) && pairs.containsKey(old.name()))
                    .toList());
    while (!callers.isEmpty()) {
      pairCallees(callers.pop()).stream().filter(this::isWanted).forEach(callers::add);
    }
    olds.forEach((hash, same) -> pairInOrder(same, nexts.getOrDefault(hash, List.of())));
  }

  private static Map<Long, List<Function>> unnamedByContent(
      Disassembly code, List<Function> functions) {
    Map<Long, List<Function>> groups = new LinkedHashMap<>();
    for (Function function : functions) {
      if (!hasName(function)) {
        long hash =
            code.flow(function).blocks().stream()
                .map(BlockHash::new)
                .filter(block -> block.size() > 0)
                .mapToLong(block -> block.exact)
                .reduce(0, (sum, block) -> 31 * sum + block);
        groups.computeIfAbsent(hash, any -> new ArrayList<>(1)).add(function);
      }
    }
    return groups;
  }

  /**
   * If two paired functions make the same calls, pairs their unnamed callees, and returns those.
   */
  private List<Function> pairCallees(Function caller) {
    List<Function> olds = callees(before, caller);
    List<Function> nexts = callees(after, Objects.requireNonNull(pairs.get(caller.name())));
    List<Function> paired = new ArrayList<>();
    boolean agree =
        olds.size() == nexts.size()
            && IntStream.range(0, olds.size())
                .allMatch(
                    i -> pairs.getOrDefault(olds.get(i).name(), nexts.get(i)).equals(nexts.get(i)));
    for (int i = 0; agree && i < olds.size(); i++) {
      Function old = olds.get(i);
      if (!hasName(old) && !pairs.containsKey(old.name()) && !taken.contains(nexts.get(i))) {
        pair(old, nexts.get(i));
        paired.add(old);
      }
    }
    return paired;
  }

  private static List<Function> callees(Disassembly code, Function caller) {
    return code.flow(caller).blocks().stream()
        .flatMap(block -> block.calls().stream())
        .flatMap(call -> Stream.ofNullable(call.target()))
        .flatMap(place -> code.named(place.function()).stream())
        .toList();
  }

  /** Pairs the unpaired functions of two lists in their order, if there are as many in each. */
  private void pairInOrder(List<Function> olds, List<Function> nexts) {
    List<Function> left = olds.stream().filter(old -> !pairs.containsKey(old.name())).toList();
    List<Function> open = nexts.stream().filter(next -> !taken.contains(next)).toList();
    for (int i = 0; left.size() == open.size() && i < left.size(); i++) {
      pair(left.get(i), open.get(i));
    }
  }

  /** The most alike first; among equals, those at the same position in their lists. */
  private void pairByContent(List<Function> olds, List<Function> nexts, double least) {
    Map<Long, List<Integer>> holders = new HashMap<>();
    int[] sizes = new int[nexts.size()];
    for (int n = 0; n < sizes.length; n++) {
      LongSet features = features(after, nexts.get(n));
      sizes[n] = features.size();
      for (long feature : features) {
        holders.computeIfAbsent(feature, f -> new ArrayList<>(1)).add(n);
      }
    }
    List<Candidate> candidates = new ArrayList<>();
    for (int o = 0; o < olds.size(); o++) {
      LongSet features = features(before, olds.get(o));
      Map<Integer, Integer> shared = new HashMap<>();
      for (long feature : features) {
        List<Integer> found = holders.getOrDefault(feature, List.of());
        if (found.size() <= COMMON) {
          found.forEach(n -> shared.merge(n, 1, Integer::sum));
        }
      }
      for (Map.Entry<Integer, Integer> each : shared.entrySet()) {
        int n = each.getKey();
        double similarity = 2.0 * each.getValue() / (features.size() + sizes[n]);
        if (similarity > least) {
          candidates.add(new Candidate(olds.get(o), nexts.get(n), similarity, Math.abs(n - o)));
        }
      }
    }
    candidates.sort(
        Comparator.comparingDouble((Candidate each) -> -each.similarity)
            .thenComparingInt(Candidate::distance));
    for (Candidate each : candidates) {
      if (!pairs.containsKey(each.old.name()) && !taken.contains(each.next)) {
        pair(each.old, each.next);
      }
    }
  }

  private static LongSet features(Disassembly code, Function body) {
    LongSet features = new LongOpenHashSet();
    for (ControlFlow.Block block : code.flow(body).blocks()) {
      BlockHash content = new BlockHash(block);
      if (content.size() > 0) {
        features.add(content.exact);
        features.add(~content.loose);
      }
    }
    return features;
  }
}
