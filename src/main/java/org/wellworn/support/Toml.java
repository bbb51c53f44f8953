package org.wellworn.support;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import java.nio.file.Path;

/** Reads the TOML files that people write: settings and experiments. */
public final class Toml {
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
      return new TomlMapper().readTree(text);
    } catch (JsonProcessingException e) {
      JsonLocation where = e.getLocation();
      int number = where == null ? 1 : Math.max(1, where.getLineNr());
      String line = text.lines().skip(number - 1L).findFirst().orElse("").strip();
      throw new Problem(
          name + ", line " + number + ": " + e.getOriginalMessage() + " in '" + line + "'",
          mend(line),
          e);
    }
  }

  private static String mend(String line) {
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
