package org.wellworn.bolt;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.code.Obstacle;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/** The functions that one run of BOLT may work on, and the options that tell it so. */
final class Selection {
  private final Functions functions;
  private final Map<String, NotOptimizedReason> kept = new TreeMap<>();

  /** By the name of each function that may move: that function, and then its cold parts. */
  private final Map<String, List<RecoveredFunction>> chosen = new LinkedHashMap<>();

  /** Chooses the functions that can move, and that are wanted or have a cold part that is. */
  Selection(Original original, Predicate<String> wanted) {
    functions = original.functions();
    Set<String> partlyKept = new HashSet<>();
    for (RecoveredFunction function : original.recovered()) {
      Function named = functions.at(function.address()).orElseThrow();
      if (function.isMovable()
          && named.address() == function.address()
          && named.size() == function.size()) {
        List<RecoveredFunction> family =
            chosen.computeIfAbsent(nameAt(function.parent()), name -> new ArrayList<>(1));
        family.add(function.isColdPart() ? family.size() : 0, function);
      } else {
        Obstacle obstacle = function.isMovable() ? Obstacle.ASSEMBLY : function.obstacle();
        kept.put(named.name(), NotOptimizedReason.of(obstacle));
        if (!function.isColdPart() && !named.whole().equals(named.symbol())) {
          partlyKept.add(named.whole());
        }
      }
    }
    // BOLT moves whatever is named as a cold part along with its function.
    chosen
        .keySet()
        .removeIf(
            name -> partlyKept.contains(functions.named(name).map(Function::symbol).orElse("")));
    chosen
        .values()
        .removeIf(
            family -> names(family).noneMatch(wanted) || names(family).anyMatch(kept::containsKey));
  }

  private Stream<String> names(List<RecoveredFunction> family) {
    return family.stream().map(part -> nameAt(part.address()));
  }

  private String nameAt(long address) {
    return functions.at(address).orElseThrow().name();
  }

  /** The original's functions. */
  Functions functions() {
    return functions;
  }

  /** Why a function must not move, if it must not. */
  Optional<NotOptimizedReason> whyKept(String name) {
    return Optional.ofNullable(kept.get(name));
  }

  /** The size of a chosen function with its cold parts. */
  long familyBytes(String name) {
    return chosen.getOrDefault(name, List.of()).stream().mapToLong(RecoveredFunction::size).sum();
  }

  /** The size of the chosen functions that pass a test. */
  long codeBytes(Predicate<String> counted) {
    return chosen.keySet().stream().filter(counted).mapToLong(this::familyBytes).sum();
  }

  /** The chosen functions, leaving out those that are excluded or have a cold part that is. */
  List<String> without(Set<String> excluded) {
    return chosen.entrySet().stream()
        .filter(each -> names(each.getValue()).noneMatch(excluded::contains))
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Each of some chosen functions, followed by its cold parts. */
  List<List<RecoveredFunction>> families(List<String> some) {
    return some.stream()
        .map(name -> chosen.getOrDefault(name, List.of()))
        .filter(family -> !family.get(0).isColdPart())
        .toList();
  }

  /**
   * The options for some chosen functions, which refer to a list that is written to a file. BOLT
   * takes an empty list to mean all, so it is never empty.
   */
  List<String> flagsFor(List<String> some, JoinedOffsets joined, Path file) throws IOException {
    Stream<String> names =
        some.stream()
            .flatMap(name -> names(chosen.getOrDefault(name, List.of())))
            .map(joined::symbolOf)
            .distinct();
    Files.write(file, Stream.concat(Stream.of("-"), names).toList(), StandardCharsets.UTF_8);
    return List.of("-funcs-file-no-regex=" + file);
  }
}
