package org.wellworn.bolt;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.code.LabelArithmetic;
import org.wellworn.code.LostHandlers;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/** The functions that one run of BOLT may work on, and the options that tell it so. */
final class Selection {
  private final Functions functions;
  private final Map<String, NotOptimizedReason> kept = new TreeMap<>();

  /** By the name of each function that may move: that name, and those of its cold parts. */
  private final Map<String, List<String>> chosen = new LinkedHashMap<>();

  /** Whether BOLT is given the functions to take, and not those to skip. */
  private final boolean isListed;

  /** Chooses the functions that can move, and that are wanted or have a cold part that is. */
  Selection(Original original, Predicate<String> wanted) {
    functions = Functions.of(original.elf());
    if (original.isRecovered()) {

      for (RecoveredFunction function : original.recovered()) {
        if (function.isMovable()) {
          chosen
              .computeIfAbsent(nameAt(function.parent()), name -> new ArrayList<>(1))
              .add(nameAt(function.address()));
        } else {
          kept.put(nameAt(function.address()), NotOptimizedReason.of(function.obstacle()));
        }
      }
    } else {
      LostHandlers.in(original.elf(), functions)
          .forEach(name -> kept.put(name, NotOptimizedReason.COLD_PART));
      LabelArithmetic.in(original.elf(), functions)
          .forEach(name -> kept.put(name, NotOptimizedReason.LABEL_ARITHMETIC));
      functions.all().stream()
          .map(Function::name)
          .filter(name -> !kept.containsKey(name))
          .forEach(name -> chosen.put(name, List.of(name)));
    }
    isListed =
        chosen.values().removeIf(family -> family.stream().noneMatch(wanted))
            || original.isRecovered();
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
    return chosen.getOrDefault(name, List.of()).stream()
        .flatMap(part -> functions.named(part).stream())
        .mapToLong(Function::size)
        .sum();
  }

  /** The size of the chosen functions that pass a test. */
  long codeBytes(Predicate<String> counted) {
    return chosen.keySet().stream().filter(counted).mapToLong(this::familyBytes).sum();
  }

  /** The chosen functions, leaving out those that are excluded or have a cold part that is. */
  List<String> without(Set<String> excluded) {
    return chosen.entrySet().stream()
        .filter(each -> each.getValue().stream().noneMatch(excluded::contains))
        .map(Map.Entry::getKey)
        .toList();
  }

  /**
   * The options for all chosen functions but some. They refer to a list that is written to a file.
   */
  List<String> flagsWithout(Set<String> excluded, Path file) throws IOException {
    if (isListed) {
      return flagsFor(without(excluded), file);
    }
    // BOLT reads each name to skip as a regular expression.
    List<String> patterns =
        Stream.concat(kept.keySet().stream(), excluded.stream())
            .map(name -> name.replaceAll("[\\\\^$.|?*+()\\[\\]{}]", "\\\\$0"))
            .toList();
    return patterns.isEmpty()
        ? List.of()
        : List.of("-skip-funcs-file=" + Files.write(file, patterns, StandardCharsets.UTF_8));
  }

  /**
   * The options for some chosen functions. BOLT takes an empty list to mean all, so it is never
   * empty.
   */
  List<String> flagsFor(List<String> some, Path file) throws IOException {
    Stream<String> names =
        some.stream().flatMap(name -> chosen.getOrDefault(name, List.of()).stream());
    Files.write(file, Stream.concat(Stream.of("-"), names).toList(), StandardCharsets.UTF_8);
    return List.of("-funcs-file-no-regex=" + file);
  }
}
