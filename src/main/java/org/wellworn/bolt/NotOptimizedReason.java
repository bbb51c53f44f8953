package org.wellworn.bolt;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.code.Obstacle;
import org.wellworn.elf.ExtendedUnwindTable;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.ReadableNames;

/** Why BOLT does not lay a function out, and what would fix that. */
public enum NotOptimizedReason {
  BOLT_FAILS(
      "makes BOLT fail, or write code that cannot be verified",
      "Try another version with WELLWORN_BOLT."),
  COLD_PART(
      "has a .cold part that cannot be joined to it, as with exception handlers",
      "If you build it yourself, compile with -fno-reorder-blocks-and-partition."),
  UNKNOWN_FLOW(
      "has jumps that BOLT cannot follow, as in assembly or some tail calls through pointers",
      NotOptimizedReason.RUNS_AS_BEFORE),
  HAND_WRITTEN(
      "is assembly, holds data, or has no unwind entry", NotOptimizedReason.RUNS_AS_BEFORE),
  UNKNOWN_JUMPS(
      "has jumps or labels that cannot be accounted for, as with computed goto",
      "Dispatch through a switch, or straight through a constant table of plain label addresses.");

  private static final String RUNS_AS_BEFORE = "It runs as before.";

  private final String cause;
  private final String fix;

  NotOptimizedReason(String cause, String fix) {
    this.cause = cause;
    this.fix = fix;
  }

  /** What is the matter with a function, as a phrase of which it is the subject. */
  public String cause() {
    return cause;
  }

  /** What the user can do about it. A file without relocations is seldom the user's own build. */
  public String fix(Original original) {
    return !original.file().hasRelocations() && this != BOLT_FAILS ? RUNS_AS_BEFORE : fix;
  }

  /** The reasons that show before any rewrite, each with the functions that it may apply to. */
  public static Map<NotOptimizedReason, List<Function>> foreseen(Original original) {
    Selection selection = new Selection(original, name -> true);
    Set<String> split = withColdParts(selection.functions());
    ExtendedUnwindTable unwinding = new ExtendedUnwindTable(original.elf());
    Map<NotOptimizedReason, List<Function>> foreseen = new EnumMap<>(NotOptimizedReason.class);
    for (Function function : selection.functions().all()) {
      selection
          .whyKept(function.name())
          .or(
              () ->
                  Optional.of(COLD_PART)
                      .filter(
                          any ->
                              split.contains(function.symbol())
                                  && !unwinding.isPlain(function.address())))
          .ifPresent(
              reason -> foreseen.computeIfAbsent(reason, any -> new ArrayList<>()).add(function));
    }
    return foreseen;
  }

  static NotOptimizedReason of(Obstacle obstacle) {
    return switch (obstacle) {
      case NO_UNWIND_ENTRY, DATA_IN_CODE, ASSEMBLY -> HAND_WRITTEN;
      case HANDLERS_AND_SPLIT_TABLE -> COLD_PART;
      default -> UNKNOWN_JUMPS;
    };
  }

  /** The symbols of the functions that have a .cold part. */
  static Set<String> withColdParts(Functions functions) {
    return functions.all().stream()
        .filter(function -> !function.whole().equals(function.symbol()))
        .map(Function::whole)
        .collect(Collectors.toSet());
  }

  /** The names of the largest few functions, for a message. */
  public static String largest(List<Function> functions, ReadableNames names) throws IOException {
    List<String> symbols =
        functions.stream()
            .sorted(Comparator.comparingLong(Function::size).reversed())
            .map(Function::symbol)
            .toList();
    Map<String, String> readable = names.of(symbols.stream().limit(SkipList.MOST_NAMED).toList());
    return SkipList.some(
        symbols.stream()
            .map(symbol -> withoutParameters(readable.getOrDefault(symbol, symbol)))
            .toList());
  }

  private static String withoutParameters(String name) {
    return name.replace("(anonymous namespace)::", "").replaceFirst("(?<!operator)\\(.*", "");
  }
}
