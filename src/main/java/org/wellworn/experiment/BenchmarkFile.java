package org.wellworn.experiment;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.experiment.Benchmark.Server;
import org.wellworn.support.Disk;
import org.wellworn.support.Sha256;
import org.wellworn.support.TextInput;
import org.wellworn.support.Toml;

/** Reads an experiment file, and checks all that can be checked without running the program. */
public final class BenchmarkFile {
  private static final int MOST_STATUS = 255;
  private static final int USUAL_TIMEOUT = 60;
  private static final int MOST_TIMEOUT = 1800;

  /** After KILL, valgrind would write no counts. */
  private static final List<String> STOP_SIGNALS =
      List.of("TERM", "INT", "QUIT", "HUP", "USR1", "USR2");

  private final TomlTable top;
  private final Path folder;
  private final Map<String, String> environment = new TreeMap<>(Map.of("PATH", "/usr/bin:/bin"));

  private BenchmarkFile(TomlTable top, Path folder) {
    this.top = top;
    this.folder = folder;
  }

  /** Reads a file in any encoding that {@link TextInput} knows. */
  public static Benchmark read(Path file) throws IOException {
    String text;
    try (TextInput input = TextInput.open(file)) {
      text = input.text();
    }
    TomlTable top =
        new TomlTable(file, text.lines().toList(), 0, Toml.parse(text, file.toString()));
    return new BenchmarkFile(top, Disk.parent(file).toRealPath()).benchmark();
  }

  private Benchmark benchmark() throws IOException {
    top.allowOnly("program", "rewrite", "split", "env", "server", "input");
    Path program = existing(top, "program", top.requiredText("program", "build/my-program"));
    List<Path> rewritten = rewritten(program);
    readEnvironment();
    Optional<Server> server = server();
    JsonNode tables = top.table().path("input");
    Map<String, Input> inputs = new LinkedHashMap<>();
    for (int i = 0; tables.isArray() && i < tables.size(); i++) {
      TomlTable section = top.child("input", i, tables.get(i));
      Input input = input(section, server);
      Input earlier = inputs.put(input.name(), input);
      if (earlier != null) {
        throw section.problem(
            "name",
            "two inputs are named '" + input.name() + "'",
            "Rename this one, or the one at " + earlier.place() + ".");
      }
    }
    int played = (int) inputs.values().stream().filter(input -> !input.unseen()).count();
    if (played == 0) {
      throw top.problem(
          "input",
          "there is no input to play",
          "Start each input with [[input]], in double brackets, and give it a name and args. At least one input must not be marked as unseen.");
    }
    int split = top.whole("split", 1, Math.max(1, played - 1), Math.max(1, played / 2));
    return new Benchmark(
        program, rewritten, server, folder, environment, List.copyOf(inputs.values()), split);
  }

  private List<Path> rewritten(Path program) throws IOException {
    if (!top.table().has("rewrite")) {
      return List.of(program);
    }
    Set<Path> files = new LinkedHashSet<>();
    for (String path : top.texts("rewrite")) {
      Path file = existing(top, "rewrite", path).toRealPath();
      if (!files.add(file.equals(program.toRealPath()) ? program : file)) {
        throw top.problem("rewrite", "rewrite lists " + file + " twice", "List each file once.");
      }
    }
    if (files.isEmpty()) {
      throw top.problem(
          "rewrite",
          "rewrite lists no file",
          "List the executables and libraries to lay out. 'wellworn scan -- COMMAND' finds them.");
    }
    return List.copyOf(files);
  }

  private Optional<Server> server() {
    JsonNode table = top.table().path("server");
    if (table.isMissingNode()) {
      return Optional.empty();
    }
    String example = "ready = [\"./client\", \"ping\"]";
    if (!table.isObject()) {
      throw top.problem(
          "server", "server must be a table", "Write [server], and below it " + example + ".");
    }
    TomlTable section = top.child("server", 0, table);
    section.allowOnly("ready", "stop", "timeout");
    List<String> ready = section.texts("ready");
    if (ready.isEmpty()) {
      throw section.problem(
          "ready",
          "the server has no ready command",
          "Give one that succeeds once the server takes requests, such as " + example + ".");
    }
    String stop =
        section
            .text("stop")
            .orElse("TERM")
            .strip()
            .toUpperCase(Locale.ROOT)
            .replaceFirst("^SIG", "");
    if (!STOP_SIGNALS.contains(stop)) {
      throw section.problem(
          "stop",
          "a server cannot be stopped with '" + stop + "'",
          "Name one of these signals: " + String.join(", ", STOP_SIGNALS) + ".");
    }
    return Optional.of(
        new Server(ready, stop, section.whole("timeout", 1, MOST_TIMEOUT, USUAL_TIMEOUT)));
  }

  private static List<String> load(TomlTable section, boolean isServer) {
    List<String> load = section.texts("load");
    if (isServer && load.isEmpty()) {
      throw section.problem(
          "load",
          "this input has no load for the server",
          "Give the command that sends its requests, such as load = [\"./client\", \"1000\"].");
    } else if (!isServer && section.table().has("load")) {
      throw section.problem(
          "load",
          "only a server takes a load",
          "Add a [server] table with its ready command, or remove the load.");
    }
    return load;
  }

  private void readEnvironment() {
    JsonNode table = top.table().path("env");
    if (!table.isObject() && !table.isMissingNode()) {
      throw top.problem(
          "env", "env must be a table", "Write [env], and below it lines such as LANG = \"C\".");
    }
    TomlTable section = top.child("env", 0, table);
    for (String name : section.keys()) {
      if (!name.matches("[^=\0]+")) {
        throw section.problem(
            name, "'" + name + "' cannot name a variable", "Use a name such as LANG.");
      }
      environment.put(name, section.text(name).orElseThrow());
    }
  }

  private Input input(TomlTable section, Optional<Server> server) throws IOException {
    section.allowOnly("name", "args", "load", "stdin", "files", "status", "unseen");
    String name = section.requiredText("name", "small");
    if (name.chars().anyMatch(Character::isISOControl)) {
      throw section.problem("name", "the name holds a control character", "Write it on one line.");
    }
    List<String> args = section.texts("args");
    List<String> load = load(section, server.isPresent());
    Optional<Path> stdin = section.text("stdin").map(path -> existing(section, "stdin", path));
    if (stdin.filter(Files::isDirectory).isPresent()) {
      throw section.problem("stdin", "stdin names a folder", "Name a file.");
    }
    int status = section.whole("status", 0, MOST_STATUS, 0);
    List<Path> files = new ArrayList<>(stdin.stream().toList());
    section.texts("files").forEach(path -> files.add(existing(section, "files", path)));
    List<String> ready = server.map(Server::ready).orElse(List.of());
    for (String arg : Stream.of(args, load, ready).flatMap(List::stream).toList()) {
      Stream.of(arg, arg.replaceFirst("^[^=]*=|^@", ""))
          .map(folder::resolve)
          .filter(Files::isRegularFile)
          .forEach(files::add);
    }
    String key =
        ExperimentCache.key(
            folder,
            environment,
            String.join("\0", args),
            args.size(),
            stdin,
            status,
            digest(files));
    if (server.isPresent()) {
      key =
          ExperimentCache.key(
              key,
              server.get().stop(),
              ready.size(),
              String.join("\0", ready),
              String.join("\0", load));
    }
    return new Input(
        name, args, load, stdin, status, section.flag("unseen"), key, section.place("name"));
  }

  private static List<String> digest(List<Path> roots) throws IOException {
    List<String> digests = new ArrayList<>();
    for (Path root : roots.stream().distinct().toList()) {
      try (Stream<Path> tree = Files.walk(root.toRealPath())) {
        for (Path file : tree.filter(Files::isRegularFile).sorted().toList()) {
          digests.add(file + " " + Sha256.of(file));
        }
      }
    }
    return digests;
  }

  /** A path from the file's folder, also if it was typed with backslashes. */
  private Path existing(TomlTable section, String key, String path) {
    return Stream.of(path, path.strip().replace('\\', '/'))
        .map(folder::resolve)
        .filter(Files::exists)
        .map(Path::normalize)
        .findFirst()
        .orElseThrow(
            () ->
                section.problem(
                    key,
                    folder.resolve(path) + " does not exist",
                    "Give an absolute path, or one relative to the folder of the experiment file."));
  }
}
