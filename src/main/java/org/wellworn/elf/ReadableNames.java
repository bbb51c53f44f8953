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
import org.wellworn.support.Disk;
import org.wellworn.support.Subprocess;

/**
 * The names under which people know functions. Those of C++ and Rust are demangled where a tool for
 * it exists, and those that are only an address are looked up in a separate debug file.
 */
public final class ReadableNames {
  /** Only demangles. */
  public static final ReadableNames WITHOUT_DEBUG_FILE = new ReadableNames(Map.of());

  private static final Pattern MANGLED = Pattern.compile("(_[ZR][\\w.$]+)([/@].*)?");
  private static final Pattern RUST_HASH = Pattern.compile("::h\\p{XDigit}{16}\\b");

  /** Binutils comes first, since only it decodes the escapes in Rust's older names. */
  private static final List<List<String>> TOOLS =
      List.of(List.of("c++filt", "--no-verbose"), List.of("llvm-cxxfilt"));

  private final Map<String, String> byAddressName;

  private ReadableNames(Map<String, String> byAddressName) {
    this.byAddressName = byAddressName;
  }

  /** The names for a file that is installed at a path, or for a copy of that file. */
  public static ReadableNames forFile(Elf file, Path installed) {
    return forFile(file, installed, DebugFile.SYSTEM_FOLDER);
  }

  static ReadableNames forFile(Elf file, Path installed, Path debugFiles) {
    Map<String, String> names = new HashMap<>();
    if (!file.has(".symtab")) {
      DebugFile.find(file, Disk.parent(installed.toAbsolutePath()), debugFiles)
          .map(debug -> new SymbolTable(debug).functions())
          .orElse(List.of())
          .forEach(
              function ->
                  names.putIfAbsent(Functions.addressName(function.address()), function.name()));
    }
    return new ReadableNames(names);
  }

  /** The symbol that the debug file has for an address name or its cold part; else the name. */
  public String symbol(String name) {
    int end = name.contains(".") ? name.indexOf('.') : name.length();
    return byAddressName.getOrDefault(name.substring(0, end), name.substring(0, end))
        + name.substring(end);
  }

  /**
   * A readable name for each of BOLT's names. The {@code /1} of a local function is dropped, but a
   * higher number stays. A name that cannot be demangled stays as it is.
   */
  public Map<String, String> of(Collection<String> names) throws IOException {
    List<String> symbols =
        names.stream()
            .map(name -> MANGLED.matcher(symbol(name)))
            .filter(Matcher::matches)
            .map(match -> match.group(1))
            .distinct()
            .toList();
    Map<String, String> demangled = symbols.isEmpty() ? Map.of() : demangle(symbols);
    Map<String, String> readable = new HashMap<>();
    for (String name : names) {
      String full = symbol(name);
      Matcher match = MANGLED.matcher(full);
      String symbol = match.matches() ? match.group(1) : full;
      String text = demangled.getOrDefault(symbol, symbol) + full.substring(symbol.length());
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
