package org.wellworn.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Running other programs to their end. None outlives this process, even if that is killed. */
public final class Subprocess {
  private Subprocess() {}

  /** A finished program's exit status, and its standard output and error together. */
  public record Result(int status, String output) {
    /** Whether the status is 0. */
    public boolean succeeded() {
      return status == 0;
    }
  }

  /** Prepares a command that has no standard input and the locale that the user had. */
  public static ProcessBuilder of(List<String> command) {
    List<String> tied = new ArrayList<>(List.of(Installation.nativeTool().toString(), "tied"));
    tied.addAll(command);
    ProcessBuilder builder = new ProcessBuilder(tied).redirectInput(new File("/dev/null"));
    // bin/wellworn gives the JVM a UTF-8 locale, so that it can name every file.
    String locale = System.getProperty("wellworn.locale", "");
    if (locale.isEmpty()) {
      builder.environment().remove("LC_ALL");
    } else {
      builder.environment().put("LC_ALL", locale);
    }
    return builder;
  }

  /** Runs a command that prints little. */
  public static Result capture(String... command) throws IOException {
    return capture(of(List.of(command)));
  }

  /** Gives the native tool one of its small jobs, and says whether that succeeded. */
  public static boolean nativeTool(Object... words) throws IOException {
    Stream<Object> command = Stream.concat(Stream.of(Installation.nativeTool()), Stream.of(words));
    return capture(of(command.map(String::valueOf).toList())).succeeded();
  }

  /** Runs a prepared command that prints little. */
  public static Result capture(ProcessBuilder builder) throws IOException {
    Process process = builder.redirectErrorStream(true).start();
    try (InputStream output = process.getInputStream()) {
      String text = new String(output.readAllBytes(), UTF_8);
      return new Result(await(process, Duration.ofDays(1)).orElse(-1), text);
    }
  }

  /** Runs a command with all its output added to a log. The status is empty on a timeout. */
  public static OptionalInt logged(ProcessBuilder builder, Path log, Duration limit)
      throws IOException {
    if (!Files.exists(log)) {
      Disk.write(log, Disk.PRIVATE, new byte[0]);
    }
    builder
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    return await(builder.start(), limit);
  }

  /** Waits for a process, and kills it and its children at the limit. */
  public static OptionalInt await(Process process, Duration limit) throws IOException {
    try {
      return process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)
          ? OptionalInt.of(process.exitValue())
          : OptionalInt.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new java.io.InterruptedIOException("interrupted while waiting for a program");
    } finally {
      if (process.isAlive()) {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
      }
    }
  }

  /** The first executable of this name on the PATH. */
  public static Optional<Path> find(String name) {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(":"))
        .filter(folder -> !folder.isEmpty())
        .map(folder -> Path.of(folder, name).toAbsolutePath())
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst();
  }

  /** A command as one would type it in a shell. */
  public static String quoted(List<String> words) {
    return words.stream()
        .map(
            word -> word.matches("[\\w@%+=:,./-]+") ? word : "'" + word.replace("'", "'\\''") + "'")
        .collect(Collectors.joining(" "));
  }
}
