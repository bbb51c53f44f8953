package org.wellworn.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.wellworn.model.paper.MissingLabel;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;
import org.wellworn.support.Toml;

/** The settings in force: a program's own, over those for all programs, over the defaults. */
public record Settings(Map<Setting, String> chosen) {
  /** Nothing chosen. */
  public static final Settings DEFAULT = new Settings(Map.of());

  /** Keeps a copy. */
  public Settings {
    chosen = Map.copyOf(chosen);
  }

  /** These settings, with those in a file over them if there is such a file. */
  public Settings under(Path file) {
    Map<Setting, String> all = new HashMap<>(chosen);
    Set<Setting> seen = EnumSet.noneOf(Setting.class);
    if (Files.exists(file)) {
      for (Map.Entry<String, JsonNode> entry : Toml.read(file).properties()) {
        try {
          Setting setting = Setting.named(entry.getKey());
          if (!seen.add(setting)) {
            throw new Problem(setting.key() + " is set twice", "Keep one of the two lines.");
          } else if (!entry.getValue().isValueNode()) {
            throw new Problem(
                setting.key() + " cannot be a list or a table", "Give it a single value.");
          }
          all.put(setting, setting.checked(entry.getValue().asText()));
        } catch (Problem wrong) {
          int line = lineOf(lines(file), entry.getKey()) + 1;
          throw new Problem(
              file + (line > 0 ? ", line " + line : "") + ": " + wrong.getMessage(),
              wrong.mend(),
              wrong);
        }
      }
    }
    return new Settings(all);
  }

  /**
   * Sets a value in a file, or with none, takes it out. The file's other lines stay as they are.
   */
  public static void change(Path file, Setting setting, Optional<String> value) throws IOException {
    List<String> lines = Files.exists(file) ? lines(file) : new ArrayList<>();
    int at = lineOf(lines, setting.key());
    if (at >= 0) {
      lines.remove(at);
    }
    if (value.isPresent()) {
      char[] quoted = JsonStringEncoder.getInstance().quoteAsString(setting.checked(value.get()));
      lines.add(at >= 0 ? at : lines.size(), setting.key() + " = \"" + new String(quoted) + "\"");
    }
    String text = lines.stream().map(line -> line + "\n").collect(Collectors.joining());
    Toml.parse(text, file.toString());
    Disk.write(file, Disk.PRIVATE, text.getBytes(UTF_8));
  }

  private static List<String> lines(Path file) {
    try (TextInput input = TextInput.open(file)) {
      return new ArrayList<>(input.text().lines().toList());
    }
  }

  private static int lineOf(List<String> lines, String key) {
    Pattern start =
        Pattern.compile(
            "(?i)[\\s\\[\"']*" + Pattern.quote(key.replace('_', '-')) + "[\\s\"']*[=\\]]");
    return IntStream.range(0, lines.size())
        .filter(i -> start.matcher(lines.get(i).replace('_', '-')).lookingAt())
        .findFirst()
        .orElse(-1);
  }

  /** A setting's value. */
  public String text(Setting setting) {
    String override = setting == Setting.BOLT ? System.getenv("WELLWORN_BOLT") : null;
    return override != null && !override.isEmpty()
        ? override
        : chosen.getOrDefault(setting, setting.standard());
  }

  /** A numeric setting's value. */
  public double number(Setting setting) {
    return Double.parseDouble(text(setting));
  }

  /** A whole-numbered setting's value. */
  public int whole(Setting setting) {
    return Integer.parseInt(text(setting));
  }

  /** A size in bytes. K, M, G and T are powers of 1024. */
  public long bytes(Setting setting) {
    String size = text(setting).toUpperCase(Locale.ROOT).replaceAll("[ IB]", "");
    int power = "KMGT".indexOf(size.charAt(size.length() - 1)) + 1;
    return (long)
        (Double.parseDouble(power == 0 ? size : size.substring(0, size.length() - 1))
            * Math.pow(1024, power));
  }

  /** The paper model's parameters. */
  public PaperSettings paper() {
    return new PaperSettings(
        number(Setting.ALPHA0),
        number(Setting.GAMMA),
        Boolean.parseBoolean(text(Setting.RELATIVE_GAMMA)),
        number(Setting.T0) > 0 ? OptionalDouble.of(number(Setting.T0)) : OptionalDouble.empty(),
        number(Setting.EPSILON),
        text(Setting.MISSING_LABEL).equals("epsilon")
            ? MissingLabel.EPSILON
            : MissingLabel.ONE_MINUS_EPSILON,
        whole(Setting.SEED));
  }
}
