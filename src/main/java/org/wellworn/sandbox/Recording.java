package org.wellworn.sandbox;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Sha256;

/** One run's folder, as recording.h lays it out. */
public record Recording(Path folder) {
  /** How the counts come about. */
  public enum Mode {
    /** From a replay on the instrumented copy, after the real run. */
    TWIN,
    /** From the instrumented copy, which served the run itself. */
    IN_PLACE,
    /** From another user's recorder, which has kept the command and the input to itself. */
    SHARED,
    /** There are none; the run was noted because it crashed. */
    WATCHED
  }

  /** What was noted as the run began. */
  public record Start(String build, int release, String twin, Mode mode, long pid) {}

  /** What was noted as it ended. The seconds are wall-clock time. */
  public record End(Ending ending, double seconds, double cpu) {}

  /** Writes a recording of a command that has not run, with an empty input. */
  public static Recording of(Path folder, List<String> command, Path cwd) throws IOException {
    Disk.folder(folder);
    writeStrings(folder.resolve("args"), command);
    writeStrings(folder.resolve("env"), List.of("PATH=/usr/bin:/bin"));
    writeStrings(folder.resolve("cwd"), List.of(cwd.toString()));
    return new Recording(folder);
  }

  private static void writeStrings(Path file, List<String> strings) throws IOException {
    Disk.write(
        file,
        Disk.PRIVATE,
        strings.stream().map(text -> text + '\0').collect(Collectors.joining()).getBytes(UTF_8));
  }

  /** Reads zero-ended strings; none if the file is missing. */
  static List<String> readStrings(Path file, java.nio.charset.Charset charset) throws IOException {
    if (!Files.exists(file)) {
      return List.of();
    }
    List<String> strings = List.of(new String(Files.readAllBytes(file), charset).split("\0", -1));
    return strings.subList(0, strings.size() - 1);
  }

  /** The id under which the run is merged. */
  public String id() {
    return String.valueOf(folder.getFileName());
  }

  /** The lock of whoever works on the folder. */
  public Path lock() {
    return folder.resolve("lock");
  }

  /** The instrumented copy's counters, once there are any. */
  public Path counters() {
    return folder.resolve("counters");
  }

  /** The words of the command. */
  public List<String> arguments() throws IOException {
    return readStrings(folder.resolve("args"), UTF_8);
  }

  /** The command line, for messages. */
  public String command() throws IOException {
    String line = String.join(" ", arguments());
    return line.length() > 200 ? line.substring(0, 200) + "..." : line;
  }

  /** The file that a replay starts. Only recordings from {@code tune} name one. */
  public Optional<Path> executable() throws IOException {
    return readStrings(folder.resolve("exe"), UTF_8).stream().findFirst().map(Path::of);
  }

  /**
   * Whether this is one process of a larger command that held a socket, as a server or as its
   * client. It cannot be replayed without the others.
   */
  public boolean isServer() {
    return Files.exists(folder.resolve("sockets"));
  }

  /** What was noted as the run began, if it has begun. */
  public Optional<Start> start() throws IOException {
    return KeyValues.read(folder.resolve("start"))
        .map(
            facts ->
                new Start(
                    facts.text("build"),
                    (int) facts.number("release"),
                    facts.text("twin"),
                    mode(facts.text("mode")),
                    (long) facts.number("pid")));
  }

  private static Mode mode(String text) {
    return switch (text) {
      case "twin" -> Mode.TWIN;
      case "in-place" -> Mode.IN_PLACE;
      case "shared" -> Mode.SHARED;
      default -> Mode.WATCHED;
    };
  }

  /** What was noted as the run ended, if it has ended. */
  public Optional<End> end() throws IOException {
    return KeyValues.read(folder.resolve("end"))
        .map(
            facts ->
                new End(
                    new Ending(facts.text("status")),
                    facts.number("seconds"),
                    facts.number("cpu")));
  }

  /** What was known of the input at the start, as route.c describes it. */
  public String features() throws IOException {
    return KeyValues.read(folder.resolve("start")).map(facts -> facts.text("features")).orElse("");
  }

  /** A digest that is equal for runs of one command on unchanged input. */
  public String fingerprint() throws IOException {
    StringBuilder digests = new StringBuilder();
    for (String name : List.of("args", "cwd", "stdin", "files")) {
      Path file = folder.resolve(name);
      digests.append(
          Files.isSymbolicLink(file)
              ? Files.readSymbolicLink(file)
              : Files.exists(file) ? Sha256.of(file) : "-");
    }
    return Sha256.of(digests.toString().getBytes(UTF_8)).substring(0, 16);
  }

  /** Ids sort by time, as do those of recording.c. */
  public static String newId() {
    Instant now = Instant.now();
    return "%09x%08x-%08x"
        .formatted(now.getEpochSecond(), now.getNano(), ProcessHandle.current().pid());
  }
}
