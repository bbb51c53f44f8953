package org.wellworn.experiment;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.wellworn.support.Problem;

/**
 * One table of an experiment file, whose values are read by type. The TOML parser keeps no
 * positions, so a key's line is looked up in the text.
 *
 * @param start the index of the table's first line, which for a named table is its header
 */
record TomlTable(Path file, List<String> lines, int start, JsonNode table) {
  private static final Pattern HEADER = Pattern.compile("\\s*\\[+[^\\[\\],]*]+\\s*(#.*)?");

  /** The table under a key; if the key holds a list of tables, the one at this index. */
  TomlTable child(String key, int index, JsonNode child) {
    Pattern header = Pattern.compile("\\s*\\[+\\s*[\"']?" + key + "[\"']?\\s*]+.*");
    int line = linesMatching(header, 0).skip(index).findFirst().orElse(lineOf(key));
    return new TomlTable(file, lines, line, child);
  }

  private int lineOf(String key) {
    String name = "[\"']?" + Pattern.quote(key) + "[\"']?";
    Pattern assignment = Pattern.compile("\\s*" + name + "\\s*[=.].*");
    for (int i = start; i < lines.size(); i++) {
      if (assignment.matcher(lines.get(i)).matches()) {
        return i;
      } else if (i > start && HEADER.matcher(lines.get(i)).matches()) {
        break;
      }
    }
    Pattern header = Pattern.compile("\\s*\\[+\\s*" + name + "\\s*[].].*");
    return linesMatching(header, start).findFirst().orElse(start);
  }

  private IntStream linesMatching(Pattern pattern, int from) {
    return IntStream.range(from, lines.size()).filter(i -> pattern.matcher(lines.get(i)).matches());
  }

  String place(String key) {
    return file + ", line " + (lineOf(key) + 1);
  }

  Problem problem(String key, String cause, String fix) {
    return new Problem(place(key) + ": " + cause, fix);
  }

  List<String> keys() {
    return table.propertyStream().map(Map.Entry::getKey).toList();
  }

  void allowOnly(String... known) {
    for (String key : keys()) {
      if (!List.of(known).contains(key)) {
        throw problem(
            key,
            "unknown key '" + key + "'",
            "The keys here are: %s. A key belongs to the last [header] above it."
                .formatted(String.join(", ", known)));
      }
    }
  }

  /** Text, for which a whole number or a truth value without quotes also does. */
  Optional<String> text(String key) {
    return Optional.ofNullable(table.get(key)).map(value -> word(key, value, key + " = \"text\""));
  }

  String requiredText(String key, String example) {
    return text(key)
        .map(String::strip)
        .filter(text -> !text.isEmpty())
        .orElseThrow(
            () ->
                problem(
                    key, key + " is missing or empty", "Write " + key + " = \"" + example + "\"."));
  }

  List<String> texts(String key) {
    JsonNode list = table.path(key);
    String form = key + " = [\"one\", \"two\"]";
    if (!list.isArray() && !list.isMissingNode()) {
      throw problem(
          key, key + " must be a list", "Write " + form + ", with an item for each word.");
    }
    return list.valueStream().map(item -> word(key, item, form)).toList();
  }

  private String word(String key, JsonNode value, String form) {
    if (!(value.isTextual() || value.isIntegralNumber() || value.isBoolean())
        || value.asText().contains("\0")) {
      throw problem(key, key + " cannot hold " + value, "Put text in quotes: " + form + ".");
    }
    return value.asText();
  }

  int whole(String key, int least, int most, int standard) {
    if (!table.has(key)) {
      return standard;
    }
    String text = table.get(key).asText().strip();
    if (!text.matches("\\d{1,9}")
        || Integer.parseInt(text) < least
        || Integer.parseInt(text) > most) {
      throw problem(
          key,
          key + " cannot be " + table.get(key),
          "Write a whole number from " + least + " to " + most + ".");
    }
    return Integer.parseInt(text);
  }

  boolean flag(String key) {
    String text = table.has(key) ? table.get(key).asText().strip() : "false";
    if (!text.matches("(?i)true|false")) {
      throw problem(key, key + " cannot be " + table.get(key), "Write true or false.");
    }
    return Boolean.parseBoolean(text);
  }
}
