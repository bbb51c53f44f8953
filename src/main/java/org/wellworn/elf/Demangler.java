package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Subprocess;

/**
 * Turns the names of C++ and Rust functions into those of the source, where a tool for it exists.
 */
public final class Demangler {
  private static final Pattern MANGLED = Pattern.compile("(_[ZR][\\w.$]+)([/@].*)?");
  private static final Pattern RUST_HASH = Pattern.compile("::h\\p{XDigit}{16}\\b");

  /** Binutils comes first, since only it decodes the escapes in Rust's older names. */
  private static final List<List<String>> TOOLS =
      List.of(List.of("c++filt", "--no-verbose"), List.of("llvm-cxxfilt"));

  private Demangler() {}

  /**
   * A readable name for each of BOLT's names. The {@code /1} of a local function is dropped, but a
   * higher number stays. A name that cannot be demangled stays as it is.
   */
  public static Map<String, String> readable(Collection<String> names) throws IOException {
    List<String> symbols =
        names.stream()
            .map(MANGLED::matcher)
            .filter(Matcher::matches)
            .map(match -> match.group(1))
            .distinct()
            .toList();
    Map<String, String> demangled = symbols.isEmpty() ? Map.of() : demangle(symbols);
    Map<String, String> readable = new HashMap<>();
    for (String name : names) {
      Matcher match = MANGLED.matcher(name);
      String symbol = match.matches() ? match.group(1) : name;
      String text = demangled.getOrDefault(symbol, symbol) + name.substring(symbol.length());
      readable.put(name, text.endsWith("/1") ? text.substring(0, text.length() - 2) : text);
    }
    return readable;
  }

  private static Map<String, String> demangle(List<String> symbols) throws IOException {
    Map<String, String> demangled = new HashMap<>();
    for (List<String> tool : TOOLS) {
      List<String> lines = Subprocess.find(tool.get(0)).isEmpty() ? List.of() : ask(tool, symbols);
      if (lines.size() == symbols.size()) {
        for (int i = 0; i < lines.size(); i++) {
          demangled.put(symbols.get(i), RUST_HASH.matcher(lines.get(i)).replaceAll(""));
        }
        break;
      }
    }
    return demangled;
  }

  private static List<String> ask(List<String> tool, List<String> symbols) throws IOException {
    Path input = Files.createTempFile("wellworn", ".symbols");
    try {
      Files.write(input, symbols, UTF_8);
      Subprocess.Result result =
          Subprocess.capture(Subprocess.of(tool).redirectInput(input.toFile()));
      return result.succeeded() ? result.output().lines().toList() : List.of();
    } finally {
      Files.deleteIfExists(input);
    }
  }
}
