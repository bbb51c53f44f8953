package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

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
import java.util.stream.Stream;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Uses Wellworn on SQLite as a user would, through {@code bin/wellworn} and with a store of its
 * own, and measures each release.
 */
public final class Demo {
  private static final String NAME = "sqlite";
  private static final Duration LIMIT = Duration.ofMinutes(30);

  /** After how many inputs to optimize, beside after the last. */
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
  public record Stand(int runs, Map<String, Long> misses) {
    /** The misses of several inputs together. */
    public long total(List<String> inputs) {
      return inputs.stream().mapToLong(input -> misses.getOrDefault(input, 0L)).sum();
    }
  }

  /** The inputs that were run, in order, those that never were, and the original and releases. */
  public record Outcome(List<String> played, List<String> unseen, List<Stand> stands) {}

  /** Prepares a demo in an empty folder. */
  public Demo(Path folder, Progress progress) {
    this.folder = folder;
    this.built = folder.resolve(NAME);
    this.progress = progress;
  }

  /** Runs it. Any output that is not the original's ends it with a {@link Problem}. */
  public Outcome run() throws IOException {
    progress.note("Linking SQLite from the distribution's static library, in " + folder + ".");
    progress.step("linking");
    Path build = Installation.root().resolve("bench/suite/build");
    execute(List.of(build.toString(), NAME, folder.toString()), folder);
    Benchmark subject = BenchmarkFile.read(built.resolve("experiment.toml"));
    wellworn(List.of("add", NAME, "./" + NAME));
    Path served = served();
    List<Stand> stands = new ArrayList<>(List.of(measure(subject, served, 0)));
    int runs = 0;
    for (Benchmark.Input input :
        subject.inputs().stream().filter(each -> !each.unseen()).toList()) {
      wellworn(Stream.concat(Stream.of("run", NAME, "--"), input.args().stream()).toList());
      requireUsualOutput(input);
      runs++;
      if (STOPS.contains(runs) || runs == subject.played().size()) {
        wellworn(List.of("optimize", NAME));
        Path next = served();
        if (!next.equals(served)) {
          served = next;
          stands.add(measure(subject, served, runs));
        }
      }
    }
    return new Outcome(subject.played(), subject.unseen(), stands);
  }

  private void wellworn(List<String> args) throws IOException {
    progress.note("$ wellworn " + String.join(" ", args));
    progress.step("wellworn " + args.get(0));
    execute(Stream.concat(Stream.of(launcher()), args.stream()).toList(), built)
        .lines()
        .forEach(line -> progress.note("    " + line));
  }

  private static String launcher() {
    return Installation.root().resolve("bin/wellworn").toString();
  }

  private Path served() throws IOException {
    execute(List.of(launcher(), "path", NAME), built);
    return Path.of(Files.readString(output()).strip());
  }

  private Stand measure(Benchmark subject, Path executable, int runs) throws IOException {
    progress.step(runs == 0 ? "measuring the original" : "measuring the release");
    Map<String, Long> misses = new HashMap<>();
    Path report = folder.resolve("report");
    for (Benchmark.Input input : subject.inputs()) {
      progress.advance(misses.size() + 1L, subject.inputs().size());
      List<String> command =
          new ArrayList<>(cachegrind.wrapper(Geometry.DEFAULT, report.toString()));
      command.add(executable.toString());
      command.addAll(input.args());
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
    return new Stand(runs, misses);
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
