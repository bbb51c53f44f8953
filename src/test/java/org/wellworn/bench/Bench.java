package org.wellworn.bench;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.bolt.Bolt;
import org.wellworn.profile.FdataWriter;
import org.wellworn.profile.Profile;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/**
 * What the benchmarks share: the product with a store of its own, and a memory of finished steps.
 */
record Bench(Path folder) {
  interface Step {
    Object run() throws IOException;
  }

  Path home() {
    return folder.resolve("home");
  }

  ProcessBuilder command(Object... words) {
    ProcessBuilder builder =
        new ProcessBuilder(
            Stream.of(words)
                .flatMap(word -> word instanceof List<?> list ? list.stream() : Stream.of(word))
                .map(String::valueOf)
                .toList());
    builder.environment().put("WELLWORN_HOME", home().toString());
    return builder.redirectInput(new File("/dev/null"));
  }

  ProcessBuilder wellworn(Object... words) {
    return command(
        Stream.concat(Stream.of(Installation.root().resolve("bin/wellworn")), Stream.of(words))
            .toArray());
  }

  /** Runs a command that must succeed, and returns all its output. */
  static String run(ProcessBuilder builder) throws IOException {
    Subprocess.Result result = Subprocess.capture(builder);
    if (!result.succeeded()) {
      throw new IOException(builder.command() + " failed:\n" + result.output());
    }
    return result.output().strip();
  }

  /** The wall-clock seconds of a command. */
  static double seconds(ProcessBuilder builder) throws IOException {
    long start = System.nanoTime();
    run(builder);
    return (System.nanoTime() - start) / 1e9;
  }

  Services target(String name) throws IOException {
    return Workspace.open(new Home(home()), Duration.ofMinutes(1), Progress.SILENT).program(name);
  }

  /** The result of a step, which is done only if no earlier start of the benchmark finished it. */
  String once(String key, Step step) throws IOException {
    Path file = Disk.folder(folder).resolve("done");
    Optional<String> known = KeyValues.read(file).map(facts -> facts.values().get(key));
    if (known.isPresent()) {
      return known.get();
    }
    System.err.println(folder.getFileName() + ": " + key);
    String result = step.run().toString().replace('\n', ' ');
    KeyValues.read(file).orElse(new KeyValues(Map.of())).with(key, result).write(file);
    return result;
  }

  static Path write(Profile profile, Path file) throws IOException {
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
      FdataWriter.write(profile, out);
    }
    return file;
  }

  /** Runs BOLT as its manual recommends, which also changes pointers and merges equal functions. */
  Path stockBolt(Path program, Path fdata, Path output) throws IOException {
    Disk.folder(Disk.parent(output));
    run(stockCommand(program, fdata, output));
    return output;
  }

  ProcessBuilder stockCommand(Path program, Path fdata, Path output) throws IOException {
    Bolt bolt = Bolt.find("");
    return command(
        bolt.executable(),
        program,
        "-o",
        output,
        "-data=" + fdata,
        List.of(
            "-reorder-blocks=ext-tsp",
            "-reorder-functions=cdsort",
            "-split-functions",
            "-split-all-cold",
            "-split-eh"),
        bolt.version() >= 20 ? List.of("-icf=safe") : List.of());
  }

  static double geometricMean(List<Double> ratios) {
    return Math.exp(ratios.stream().mapToDouble(Math::log).average().orElseThrow());
  }

  static void row(Object... cells) {
    System.out.println(
        Stream.of(cells)
            .map(
                cell ->
                    cell instanceof Double figure
                        ? String.format(Locale.ROOT, "%.3f", figure)
                        : String.valueOf(cell))
            .collect(Collectors.joining(" | ", "| ", " |")));
  }

  static void heading(String... cells) {
    System.out.println();
    row((Object[]) cells);
    System.out.println("|" + "---|".repeat(cells.length));
  }
}
