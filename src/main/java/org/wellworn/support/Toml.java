package org.wellworn.support;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the TOML files that people write: settings and experiments. Jackson does the parsing. It
 * has no lenient mode, so this class first quotes bare words, as in {@code model = paper}, and it
 * adds a fix to Jackson's error messages.
 */
public final class Toml {
  /** A key, and a value that starts as no quoted text, list or table does. */
  private static final Pattern BARE =
      Pattern.compile(
          "([ \\t]*+[\\w.-]++[ \\t]*+=[ \\t]*+)(?!\\d++,\\d)"
              + "([^\"'\\[{#\\P{ASCII}][^\u2018\u2019\u201c\u201d\u201e\u00a0\u202f\u200b\u3000]*+)");

  private static final Pattern COMMENT = Pattern.compile("[ \\t]#|(?<=\\d)#");
  private static final Pattern NUMBER =
      Pattern.compile("[-+]?(0|[1-9][\\d_]*+)(\\.\\d++)?([eE][-+]?\\d{1,3})?|0x\\p{XDigit}++");
  private static final Pattern LONG_QUOTES = Pattern.compile("\"{3}|'{3}");

  private Toml() {}

  /** Reads a file in any encoding that {@link TextInput} knows. */
  public static JsonNode read(Path file) {
    String text;
    try (TextInput input = TextInput.open(file)) {
      text = input.text();
    }
    return parse(text, file.toString());
  }

  /** Parses text that came from the file {@code name}. */
  public static JsonNode parse(String text, String name) {
    try {
      return new TomlMapper().readTree(quoteBareWords(text));
    } catch (JsonProcessingException e) {
      JsonLocation where = e.getLocation();
      int number = where == null ? 1 : Math.max(1, where.getLineNr());
      String line = text.lines().skip(number - 1L).findFirst().orElse("").strip();
      throw new Problem(
          name + ", line " + number + ": " + e.getOriginalMessage() + " in '" + line + "'",
          fix(line),
          e);
    }
  }

  /** People write {@code model = paper} and {@code True}. Neither can mean anything else. */
  private static String quoteBareWords(String text) {
    StringBuilder quoted = new StringBuilder();
    boolean inLongText = false;
    for (String line : text.split("\n", -1)) {
      Matcher bare = BARE.matcher(line);
      quoted.append(!inLongText && bare.matches() ? bare.group(1) + value(bare.group(2)) : line);
      quoted.append('\n');
      inLongText ^= LONG_QUOTES.matcher(line).results().count() % 2 == 1;
    }
    return quoted.toString();
  }

  private static String value(String rest) {
    String words = COMMENT.split(rest, 2)[0].strip();
    if (words.equalsIgnoreCase("true") || words.equalsIgnoreCase("false")) {
      return words.toLowerCase(Locale.ROOT);
    }
    return NUMBER.matcher(words).matches()
        ? words
        : '"' + String.valueOf(JsonStringEncoder.getInstance().quoteAsString(words)) + '"';
  }

  private static String fix(String line) {
    if (line.matches(".*[\u2018\u2019\u201c\u201d\u201e].*")) {
      return "Replace the curly quotes with straight ones (\").";
    }
    if (line.matches(".*[\u00a0\u202f\u200b\u3000].*")) {
      return "The line holds a no-break or invisible space. Type it again with plain spaces.";
    }
    if (line.matches(".*=\\s*\\d+,\\d+.*")) {
      return "Write decimals with a point, as in 0.8.";
    }
    if (line.contains("\\")) {
      return "Put text that holds a backslash in single quotes, and use / in paths.";
    }
    return "Write each line as key = value, once, with text in straight quotes.";
  }
}
