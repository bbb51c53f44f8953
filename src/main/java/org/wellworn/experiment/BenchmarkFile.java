package org.wellworn.experiment;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.support.Disk;
import org.wellworn.support.Sha256;
import org.wellworn.support.TextInput;
import org.wellworn.support.Toml;

/** Reads an experiment file, and checks all that can be checked without running the program. */
public final class BenchmarkFile {
  private static final int MOST_STATUS = 255;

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
    top.allowOnly("program", "split", "env", "input");
    Path program = existing(top, "program", top.requiredText("program", "build/my-program"));
    readEnvironment();
    JsonNode tables = top.table().path("input");
    Map<String, Input> inputs = new LinkedHashMap<>();
    for (int i = 0; tables.isArray() && i < tables.size(); i++) {
      TomlTable section = top.child("input", i, tables.get(i));
      Input input = input(section);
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
    return new Benchmark(program, folder, environment, List.copyOf(inputs.values()), split);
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

  private Input input(TomlTable section) throws IOException {
    section.allowOnly("name", "args", "stdin", "files", "status", "unseen");
    String name = section.requiredText("name", "small");
    if (name.chars().anyMatch(Character::isISOControl)) {
      throw section.problem("name", "the name holds a control character", "Write it on one line.");
    }
    List<String> args = section.texts("args");
    Optional<Path> stdin = section.text("stdin").map(path -> existing(section, "stdin", path));
    if (stdin.filter(Files::isDirectory).isPresent()) {
      throw section.problem("stdin", "stdin names a folder", "Name a file.");
    }
    int status = section.whole("status", 0, MOST_STATUS, 0);
    List<Path> files = new ArrayList<>(stdin.stream().toList());
    section.texts("files").forEach(path -> files.add(existing(section, "files", path)));
    for (String arg : args) {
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
    return new Input(name, args, stdin, status, section.flag("unseen"), key, section.place("name"));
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
