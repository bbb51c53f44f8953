package org.wellworn.lab;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A command that a test runs. */
public final class Call {
  private final ProcessBuilder builder;
  private String input;

  /** How a command ended. Its output is decoded as UTF-8. */
  public record Result(int status, String out, String err) {
    /** Standard output, parsed. */
    public JsonNode json() throws IOException {
      return new ObjectMapper().readTree(out);
    }
  }

  Call(List<String> words) {
    builder = new ProcessBuilder(words);
  }

  /** Sets the working folder. */
  public Call in(Path folder) {
    builder.directory(folder.toFile());
    return this;
  }

  /** Sets a variable. */
  public Call env(String name, String value) {
    builder.environment().put(name, value);
    return this;
  }

  /** Gives it text through a pipe, in place of /dev/null. */
  public Call input(String text) {
    input = text;
    return this;
  }

  /** Starts it with its output going to a file. The test must end it. */
  public Process start(Path log) throws IOException {
    return builder
        .redirectInput(new File("/dev/null"))
        .redirectErrorStream(true)
        .redirectOutput(log.toFile())
        .start();
  }

  /** Runs it to its end. */
  public Result run() throws IOException {
    Path out = Files.createTempFile("out", "");
    Path err = Files.createTempFile("err", "");
    if (input == null) {
      builder.redirectInput(new File("/dev/null"));
    }
    Process process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
    try {
      try (OutputStream stdin = process.getOutputStream()) {
        if (input != null) {
          stdin.write(input.getBytes(UTF_8));
        }
      }
      assertThat(process.waitFor(10, TimeUnit.MINUTES)).as("%s ends", builder.command()).isTrue();
      return new Result(
          process.exitValue(),
          new String(Files.readAllBytes(out), UTF_8),
          new String(Files.readAllBytes(err), UTF_8));
    } catch (InterruptedException e) {
      throw new IOException(e);
    } finally {
      process.destroyForcibly();
      Files.delete(out);
      Files.delete(err);
    }
  }

  /** Runs it, and requires success. */
  public Result ok() throws IOException {
    Result result = run();
    assertThat(result.status).as("%s%n%s%s", builder.command(), result.out, result.err).isZero();
    return result;
  }

  /** Runs it, requires a refusal with a mend and no stack trace, and returns the message. */
  public String refused() throws IOException {
    Result result = run();
    assertThat(result.status).as("%s%n%s", builder.command(), result.err).isIn(1, 2);
    assertThat(result.err)
        .containsPattern("(?s)wellworn: .*\n  \\S")
        .doesNotContain("\tat ", "Exception", "internal error");
    return result.err;
  }
}
