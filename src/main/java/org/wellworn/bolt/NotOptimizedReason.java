package org.wellworn.bolt;

import java.io.IOException;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.code.LabelArithmetic;
import org.wellworn.elf.Demangler;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/** Why BOLT does not lay a function out, and what would fix that. */
public enum NotOptimizedReason {
  LABEL_ARITHMETIC(
      "computes with its own label addresses, which BOLT would break",
      "Dispatch through a table of plain label addresses, or a switch."),
  BOLT_FAILS("makes BOLT fail", "Try another version with WELLWORN_BOLT."),
  COLD_PART(
      "has a .cold part that the compiler split off",
      "Compile with -fno-reorder-blocks-and-partition."),
  UNKNOWN_FLOW(
      "has jumps that BOLT cannot follow, as in assembly or computed goto in PIC",
      "For computed goto, build with -fno-pie -no-pie.");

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

  /** What the user can do about it. */
  public String fix() {
    return fix;
  }

  /** The reasons that show before any rewrite, each with the functions that may meet it. */
  public static Map<NotOptimizedReason, List<Function>> foreseen(Elf elf, Functions functions) {
    Set<String> unsafe = LabelArithmetic.in(elf, functions);
    Set<String> split = withColdParts(functions);
    return functions.all().stream()
        .filter(function -> unsafe.contains(function.name()) || split.contains(function.symbol()))
        .collect(
            Collectors.groupingBy(
                function -> unsafe.contains(function.name()) ? LABEL_ARITHMETIC : COLD_PART,
                () -> new EnumMap<>(NotOptimizedReason.class),
                Collectors.toList()));
  }

  /** The symbols of the functions that have a .cold part. */
  static Set<String> withColdParts(Functions functions) {
    return functions.all().stream()
        .filter(function -> !function.whole().equals(function.symbol()))
        .map(Function::whole)
        .collect(Collectors.toSet());
  }

  /** The names of the largest few functions, for a message. */
  public static String largest(List<Function> functions) throws IOException {
    List<String> symbols =
        functions.stream()
            .sorted(Comparator.comparingLong(Function::size).reversed())
            .map(Function::symbol)
            .toList();
    Map<String, String> readable =
        Demangler.readable(symbols.stream().limit(SkipList.MOST_NAMED).toList());
    return SkipList.some(
        symbols.stream()
            .map(symbol -> withoutParameters(readable.getOrDefault(symbol, symbol)))
            .toList());
  }

  private static String withoutParameters(String name) {
    return name.replace("(anonymous namespace)::", "").replaceFirst("(?<!operator)\\(.*", "");
  }
}
