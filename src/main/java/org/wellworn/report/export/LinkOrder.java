package org.wellworn.report.export;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.wellworn.elf.Functions;
import org.wellworn.elf.ReadableNames;

/** A function order in the forms that linkers read. */
public final class LinkOrder {
  /** Anything else could be read as a pattern, a comment or a second line. */
  private static final Pattern LISTABLE = Pattern.compile("[^\\s\\p{Cc}\"#*?\\[\\\\]+");

  private static final Pattern COLD_PART = Pattern.compile("(.+)\\.cold(\\.\\d+)?");
  private static final Pattern COMPLETE_OBJECT = Pattern.compile("([CD])1(?=[EI])");

  private final List<String> symbols;
  private final Set<String> haveColdPart = new HashSet<>();

  /** Takes an order in BOLT's names. Local functions that share a symbol are placed together. */
  public LinkOrder(List<String> order, Functions functions, ReadableNames naming) {
    symbols =
        order.stream()
            .flatMap(name -> functions.named(name).stream())
            .map(function -> naming.symbol(function.symbol()))
            .filter(symbol -> !Functions.isAddressName(symbol))
            .filter(LISTABLE.asMatchPredicate())
            .distinct()
            .toList();
    for (Functions.Function function : functions.all()) {
      Matcher cold = COLD_PART.matcher(naming.symbol(function.symbol()));
      if (cold.matches()) {
        haveColdPart.add(cold.group(1));
      }
    }
  }

  /** The lines of lld's {@code --symbol-ordering-file}. */
  public List<String> symbols() {
    return symbols;
  }

  /** The lines of gold's {@code --section-ordering-file}. */
  public List<String> sections() {
    return symbols.stream().flatMap(this::sectionsOf).distinct().toList();
  }

  /** The lines of a script with which {@code ld -r} joins the sections in this order. */
  public List<String> script() {
    List<String> lines = new ArrayList<>(List.of("SECTIONS {", "  .text : {"));
    sections().forEach(section -> lines.add("    *(\"" + section + "\")"));
    lines.addAll(List.of("    *(.text .text.*)", "  }", "}"));
    return lines;
  }

  /** The binary no longer tells which section held a function, so each possible one is listed. */
  private Stream<String> sectionsOf(String symbol) {
    Matcher cold = COLD_PART.matcher(symbol);
    List<String> prefixes = new ArrayList<>();
    if (cold.matches()) {
      prefixes.addAll(List.of(".text.unlikely.", ".text.split."));
    } else {
      prefixes.addAll(List.of(".text.", ".text.hot.", ".text.startup.", ".text.exit."));
      // Otherwise that section holds the cold part, which must not follow the hot one.
      if (!haveColdPart.contains(symbol)) {
        prefixes.add(".text.unlikely.");
      }
    }
    String function = cold.matches() ? cold.group(1) : symbol;
    // A C++ constructor or destructor has two symbols, and its section is named after the second.
    String alias =
        function.startsWith("_Z")
            ? COMPLETE_OBJECT.matcher(function).replaceAll(match -> match.group(1) + "2")
            : function;
    return Stream.of(function, alias).flatMap(name -> prefixes.stream().map(p -> p + name));
  }
}
