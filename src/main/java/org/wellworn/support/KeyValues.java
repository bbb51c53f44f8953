package org.wellworn.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A small file of {@code key=value} lines, the form in which the native parts and Java exchange
 * facts.
 */
public record KeyValues(Map<String, String> values) {
  /** Keeps a sorted copy. */
  public KeyValues {
    values = Collections.unmodifiableMap(new TreeMap<>(values));
  }

  /** Reads a file, if it is there. */
  public static Optional<KeyValues> read(Path file) throws IOException {
    try {
      Map<String, String> values = new TreeMap<>();
      for (String line : new String(Files.readAllBytes(file), UTF_8).lines().toList()) {
        int equals = line.indexOf('=');
        if (equals > 0) {
          values.put(line.substring(0, equals), line.substring(equals + 1));
        }
      }
      return Optional.of(new KeyValues(values));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }

  /** A key's value, or "" if it has none. */
  public String text(String key) {
    return values.getOrDefault(key, "");
  }

  /** A key's value as a number, or 0 if it is none. */
  public double number(String key) {
    try {
      return Double.parseDouble(text(key));
    } catch (NumberFormatException e) {
      return 0;
    }
  }

  /** These facts with one added or changed. */
  public KeyValues with(String key, Object value) {
    Map<String, String> changed = new TreeMap<>(values);
    changed.put(key, value.toString());
    return new KeyValues(changed);
  }

  /** Replaces a file atomically. */
  public void write(Path file) throws IOException {
    StringBuilder text = new StringBuilder();
    values.forEach((key, value) -> text.append(key).append('=').append(value).append('\n'));
    Disk.write(file, Disk.PRIVATE, text.toString().getBytes(UTF_8));
  }
}
