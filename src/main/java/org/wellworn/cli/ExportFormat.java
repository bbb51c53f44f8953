package org.wellworn.cli;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The formats of {@code export}, each under its name and then its synonyms. */
enum ExportFormat {
  FDATA("fdata", "bolt"),
  JSON("json"),
  ORDER("order", "lld", "order-lld", "symbol-order", "function-order", "mold", "order-mold"),
  ORDER_GOLD("order-gold", "gold", "section-order"),
  ORDER_SCRIPT("order-script", "script", "linker-script"),
  DOT("dot", "graphviz", "gv"),
  XMLBIF("xmlbif", "xml-bif", "xml");

  private final String names;

  ExportFormat(String... names) {
    this.names = String.join(" ", names);
  }

  static Optional<ExportFormat> named(String word) {
    String wanted = word.toLowerCase(Locale.ROOT).replace('_', '-');
    return Arrays.stream(values())
        .filter(format -> List.of(format.names.split(" ", -1)).contains(wanted))
        .findFirst();
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
