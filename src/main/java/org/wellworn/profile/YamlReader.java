package org.wellworn.profile;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.dataformat.yaml.YAMLFactory;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.io.Reader;
import org.wellworn.profile.YamlProfile.Count;
import org.wellworn.profile.YamlProfile.Function;
import org.wellworn.profile.YamlProfile.Header;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;
import org.yaml.snakeyaml.LoaderOptions;

/** Reads BOLT's YAML profile, one function at a time. */
public final class YamlReader {
  /** The most text that one function may take. */
  public static final int MAX_FUNCTION_CHARS = 32 << 20;

  private static final String MEND =
      "Check that this is a profile in BOLT's YAML format; if it is damaged, copy or write it again.";

  private final TextInput input;
  private final Sink sink;
  private final Lines lines = new Lines();
  private long blocks;

  /** Takes the functions of a file. It refuses the file by throwing. */
  @FunctionalInterface
  public interface Sink {
    /** Takes the function that starts at a line. */
    void accept(Header header, Function function, long line);
  }

  private YamlReader(TextInput input, Sink sink) {
    this.input = input;
    this.sink = sink;
  }

  /** Whether the first line that is not blank starts a YAML profile. */
  public static boolean startsWith(String line) {
    return line.matches("(---|%YAML|header:|#).*");
  }

  /** Reads the rest of an input, and leaves it open. */
  public static void read(TextInput input, Sink sink) {
    new YamlReader(input, sink).readAll();
  }

  private void readAll() {
    try (JsonParser parser = mapper().createParser(lines)) {
      readDocument(parser);
    } catch (IOException e) {
      for (Throwable cause = e; cause != null; cause = cause.getCause()) {
        if (cause instanceof Problem problem) {
          throw problem;
        }
      }
      JsonLocation at = e instanceof JsonProcessingException json ? json.getLocation() : null;
      String cause = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
      throw input.problem(
          at == null ? input.lineNumber() : line(at),
          "not a YAML profile: " + cause.replaceAll("`[\\w.$<>]+`|\\p{Cc}", "?"),
          MEND);
    }
  }

  private void readDocument(JsonParser parser) throws IOException {
    expect(parser, JsonToken.START_OBJECT, "the keys 'header' and 'functions'");
    Header header = new Header(false, false);
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      if (parser.currentName().equals("functions")) {
        expect(parser, JsonToken.START_ARRAY, "a list of functions");
        while (parser.nextToken() == JsonToken.START_OBJECT) {
          readFunction(parser, header);
        }
      } else if (parser.currentName().equals("header")) {
        expect(parser, JsonToken.START_OBJECT, "a header");
        JsonNode keys = parser.readValueAsTree();
        header =
            new Header(
                keys.path("profile-flags").toString().contains("sample"),
                keys.path("profile-events").asText().matches(".*(cycles|instructions).*"));
      } else {
        parser.nextToken();
        parser.skipChildren();
      }
    }
    if (parser.currentToken() != JsonToken.END_OBJECT || parser.nextToken() != null) {
      throw input.problem(
          line(parser.currentTokenLocation()), "expected one document of functions", MEND);
    }
  }

  private void readFunction(JsonParser parser, Header header) throws IOException {
    long line = line(parser.currentTokenLocation());
    lines.sinceFunction = 0;
    Function function = parser.readValueAs(Function.class);
    blocks += 1 + function.counted().size();
    if (blocks > FdataReader.MAX_RECORDS) {
      throw input.problem(
          line, "more than " + FdataReader.MAX_RECORDS + " blocks, the limit for a profile", MEND);
    }
    sink.accept(header, function, line);
  }

  private void expect(JsonParser parser, JsonToken token, String what) throws IOException {
    if (parser.nextToken() != token) {
      throw input.problem(line(parser.currentTokenLocation()), "expected " + what, MEND);
    }
  }

  private long line(JsonLocation at) {
    return lines.before + Math.max(1, at.getLineNr());
  }

  private static ObjectMapper mapper() {
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(Integer.MAX_VALUE);
    return YAMLMapper.builder(YAMLFactory.builder().loaderOptions(options).build())
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        .defaultSetterInfo(JsonSetter.Value.forContentNulls(Nulls.FAIL))
        .addModule(new SimpleModule().addDeserializer(Count.class, new CountReader()))
        .build();
  }

  private static final class CountReader extends JsonDeserializer<Count> {
    @Override
    public Count deserialize(JsonParser parser, DeserializationContext context) throws IOException {
      String text = parser.getText();
      try {
        long value =
            text.startsWith("0x")
                ? Long.parseUnsignedLong(text.substring(2), 16)
                : Long.parseUnsignedLong(text);
        return new Count(value < 0 ? Long.MAX_VALUE : value);
      } catch (NumberFormatException e) {
        return context.reportInputMismatch(this, "expected a count, but found '%.40s'", text);
      }
    }

    /** BOLT leaves out what is 0. */
    @Override
    public Count getNullValue(DeserializationContext context) {
      return new Count(0);
    }
  }

  /**
   * The input's lines as characters. YAML that is cut anywhere is still YAML, but lacks its end.
   */
  private final class Lines extends Reader {
    private long before = -1;
    private long sinceFunction;
    private String line = "";
    private int at;
    private boolean ended;

    @Override
    public int read(char[] buffer, int offset, int length) {
      if (at == line.length() && !advance()) {
        return -1;
      }
      int count = Math.min(length, line.length() - at);
      line.getChars(at, at + count, buffer, offset);
      at += count;
      return count;
    }

    private boolean advance() {
      if (!input.next()) {
        if (!ended) {
          throw input.problem(
              input.lineNumber(),
              "the closing line '...' is missing, so the file looks truncated",
              "Copy or write the profile again; if it is whole, add that line.");
        }
        return false;
      }
      before = before < 0 ? input.lineNumber() - 1 : before;
      line = input.line().stripTrailing() + "\n";
      at = 0;
      ended = line.equals("...\n") || (ended && line.isBlank());
      sinceFunction += line.length();
      if (sinceFunction > MAX_FUNCTION_CHARS) {
        throw input.problem(
            input.lineNumber(), "a function takes more than 32 MiB, the limit", MEND);
      }
      return true;
    }

    @Override
    public void close() {}
  }
}
