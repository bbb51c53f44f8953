package org.wellworn.match;

import java.util.regex.Pattern;
import org.wellworn.elf.Functions;

/** Function names without the parts that compilers and linkers change from build to build. */
final class StableNames {
  private static final Pattern UNSTABLE =
      Pattern.compile(
          // BOLT's numbering of locals, clones, link-time suffixes, and the number of a cold part.
          "/.*|\\.(llvm|isra|constprop|part|lto_priv|localalias|specialized|__uniq)(\\.\\d+)?\\b"
              + "|\\.\\d+\\b"
              // Rust's hash of a symbol, and in its newer scheme, of a crate.
              + "|17h\\p{XDigit}{16}(?=E)|(?<=^_R.{0,200}C)s\\p{Alnum}{1,12}_");

  /** What all functions that are named after their address are known by. */
  static final String UNNAMED = "?";

  private StableNames() {}

  static String of(String name) {
    if (Functions.isAddressName(name)) {
      return UNNAMED;
    }
    boolean plain = name.indexOf('.') < 0 && !name.startsWith("_R") && !name.contains("17h");
    int slash = name.indexOf('/');
    return plain
        ? name.substring(0, slash < 0 ? name.length() : slash)
        : UNSTABLE.matcher(name).replaceAll("");
  }
}
