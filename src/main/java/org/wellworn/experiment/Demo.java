package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Tunes the distribution's own {@code sqlite3} as a user would, through {@code bin/wellworn} and
 * with a store of its own, and measures each release.
 */
public final class Demo {
  private static final String NAME = "sqlite";
  private static final Duration LIMIT = Duration.ofMinutes(30);

  /** How long each call of {@code tune} spends on timing. */
  private static final int TIMING_SECONDS = 4;

  /** After how many inputs to count the misses, beside after the last. */
  private static final Set<Integer> STOPS = Set.of(1, 3);

  private final Path folder;
  private final Path built;
  private final Progress progress;
  private final Cachegrind cachegrind = Cachegrind.find();
  private final Map<String, String> outputs = new HashMap<>();

  /**
   * One release, as measured.
   *
   * @param runs how many inputs it had learnt from
   * @param misses its L1 instruction misses, by input
   */
  public record Measured(int release, int runs, Map<String, Long> misses) {
    /** The misses of several inputs together. */
    public long total(List<String> inputs) {
      return inputs.stream().mapToLong(input -> misses.getOrDefault(input, 0L)).sum();
    }
  }

  /** The inputs that were run, in order, those that never were, and the original and releases. */
  public record Outcome(List<String> played, List<String> unseen, List<Measured> measured) {}

  /** Prepares a demo in an empty folder. */
  public Demo(Path folder, Progress progress) {
    this.folder = folder;
    this.built = folder.resolve(NAME);
    this.progress = progress;
  }

  /** Runs it. Any output that is not the original's ends it with a {@link Problem}. */
  public Outcome run() throws IOException {
    Path sqlite = Subprocess.find("sqlite3").orElse(null);
    if (sqlite == null) {
      throw new Problem("sqlite3 was not found", "Install it (sudo apt-get install sqlite3).");
    }
    progress.note(
        "This tunes " + sqlite + " as its package left it, and changes only " + folder + ".");
    progress.step("generating inputs");
    Path build = Installation.root().resolve("bench/suite/build");
    execute(List.of(build.toString(), NAME, folder.toString()), folder);
    Benchmark benchmark = BenchmarkFile.read(built.resolve("experiment.toml"));
    execute(List.of(launcher(), "config", "timing-seconds", "" + TIMING_SECONDS), built);
    List<Measured> measured = new ArrayList<>(List.of(measure(benchmark, 0, 0)));
    int runs = 0;
    for (Benchmark.Input input :
        benchmark.inputs().stream().filter(each -> !each.unseen()).toList()) {
      tune(input);
      runs++;
      if (STOPS.contains(runs) || runs == benchmark.played().size()) {
        int release = release();
        if (release != measured.get(measured.size() - 1).release) {
          measured.add(measure(benchmark, release, runs));
        }
      }
    }
    return new Outcome(benchmark.played(), benchmark.unseen(), measured);
  }

  private static List<String> sqlite(Benchmark.Input input) {
    return List.of("sqlite3", "-init", "/dev/null", ":memory:", ".read " + input.args().get(0));
  }

  private void tune(Benchmark.Input input) throws IOException {
    List<String> words = new ArrayList<>(List.of("tune", NAME, "--"));
    words.addAll(sqlite(input));
    progress.note("$ wellworn " + Subprocess.quoted(words) + " > /dev/null");
    progress.step("wellworn tune");
    words.add(0, launcher());
    execute(words, built).lines().forEach(line -> progress.note("    " + line));
    requireUsualOutput(input);
  }

  private static String launcher() {
    return Installation.root().resolve("bin/wellworn").toString();
  }

  private int release() throws IOException {
    execute(List.of(launcher(), "status", NAME, "--json"), built);
    return new ObjectMapper().readTree(output().toFile()).path("release").asInt();
  }

  private Measured measure(Benchmark benchmark, int release, int runs) throws IOException {
    progress.step(runs == 0 ? "measuring the original" : "measuring the release");
    Map<String, Long> misses = new HashMap<>();
    Path report = folder.resolve("report");
    for (Benchmark.Input input : benchmark.inputs()) {
      progress.advance(misses.size() + 1L, benchmark.inputs().size());
      List<String> command = new ArrayList<>();
      if (release > 0) {
        command.addAll(List.of(launcher(), "exec", NAME, "--"));
      }
      command.addAll(cachegrind.wrapper(Geometry.DEFAULT, report.toString()));
      command.addAll(sqlite(input));
      Files.deleteIfExists(report);
      execute(command, built);
      requireUsualOutput(input);
      Cachegrind.Counts counts =
          Cachegrind.read(report)
              .orElseThrow(
                  () ->
                      new Problem(
                          "valgrind gave no counts", "Check that 'valgrind true' works here."));
      misses.put(input.name(), counts.l1Misses());
    }
    return new Measured(release, runs, misses);
  }

  /** The first output for an input is the original's. */
  private void requireUsualOutput(Benchmark.Input input) throws IOException {
    String digest = Sha256.of(output());
    if (!outputs.computeIfAbsent(input.name(), name -> digest).equals(digest)) {
      throw new Problem(
          "the output for " + input.name() + " is not the original's",
          "This is a bug in Wellworn or BOLT. Run the demo with --keep DIR, and report it.");
    }
  }

  private Path output() {
    return folder.resolve("output");
  }

  /** Runs a command that must succeed, and returns its messages. */
  private String execute(List<String> command, Path cwd) throws IOException {
    Path errors = folder.resolve("errors");
    ProcessBuilder builder =
        Subprocess.of(command)
            .directory(cwd.toFile())
            .redirectOutput(output().toFile())
            .redirectError(errors.toFile());
    builder.environment().remove("WELLWORN_STORE");
    builder.environment().put("WELLWORN_HOME", folder.resolve("home").toString());
    OptionalInt status = Subprocess.await(builder.start(), LIMIT);
    String messages = new String(Files.readAllBytes(errors), UTF_8).strip();
    if (status.orElse(-1) != 0) {
      throw new Problem(
          "the demo's step '" + String.join(" ", command) + "' failed\n" + messages,
          "Fix that, and run the demo again; 'wellworn doctor' checks the tools.");
    }
    // Lines such as "rewriting with BOLT 22 (3 s)" told of progress that is now over.
    return messages.replaceAll("(?m)^.* \\(\\d+ s\\)$\n?", "");
  }
}
