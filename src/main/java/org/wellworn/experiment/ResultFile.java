package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** A result as JSON, with one line for each item of a list so that versions can be compared. */
public final class ResultFile {
  /** The file's name in an experiment's output folder. */
  public static final String NAME = "result.json";

  private static final int READABLE = 0644;

  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .enable(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES)
          .enable(DeserializationFeature.FAIL_ON_NULL_CREATOR_PROPERTIES);

  private ResultFile() {}

  /** Reads a result from its file, or from the folder that holds it. */
  public static Result read(Path path) {
    Path file = Files.isDirectory(path) ? path.resolve(NAME) : path;
    try (TextInput input = TextInput.open(file)) {
      JsonNode tree = MAPPER.readTree(input.text());
      int format = tree.path("format").asInt();
      if (format > Result.FORMAT) {
        throw new Problem(
            file + " has format " + format + ", newer than this version reads",
            "Upgrade Wellworn.");
      }
      if (format < 1) {
        throw new Problem(
            file + " is not the result of an experiment",
            "Name the " + NAME + " that 'wellworn experiment' wrote.");
      }
      return MAPPER.treeToValue(tree, Result.class);
    } catch (JsonProcessingException e) {
      throw new Problem(
          file + " is not the whole result of an experiment",
          "Run 'wellworn experiment' again; it reuses what it has measured.",
          e);
    }
  }

  /** Replaces a file atomically. */
  public static void write(Result result, Path file) throws IOException {
    String json =
        MAPPER
            .valueToTree(result)
            .propertyStream()
            .map(field -> "\"" + field.getKey() + "\":" + lines(field.getValue()))
            .collect(Collectors.joining(",\n", "{\n", "\n}\n"));
    Disk.write(file, READABLE, json.getBytes(UTF_8));
  }

  private static String lines(JsonNode value) {
    return value.isArray() && !value.isEmpty()
        ? value
            .valueStream()
            .map(JsonNode::toString)
            .collect(Collectors.joining(",\n", "[\n", "\n]"))
        : value.toString();
  }
}
