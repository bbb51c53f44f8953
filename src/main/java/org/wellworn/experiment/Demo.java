package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/**
 * Tunes the distribution's own {@code g++} on a small build as a user would, through {@code
 * bin/wellworn} and with a store of its own, and measures the release.
 */
public final class Demo {
  /** The program's name in the demo's store. */
  public static final String NAME = "build";

  private static final Duration LIMIT = Duration.ofMinutes(30);
  private static final int TIMING_SECONDS = 15;

  private final Path folder;
  private final Path sources;
  private final Progress progress;
  private final Cachegrind cachegrind = Cachegrind.find();

  /**
   * The L1 instruction misses of compiling one source file.
   *
   * @param tunedOn whether the tuned build compiled it
   */
  public record Misses(String source, boolean tunedOn, long original, long release) {}

  /** Prepares a demo in an empty folder. */
  public Demo(Path folder, Progress progress) {
    this.folder = folder;
    this.sources = folder.resolve("sources");
    this.progress = progress;
  }

  /** Runs it. An object file that is not the original's ends it with a {@link Problem}. */
  public List<Misses> run() throws IOException {
    for (String tool : List.of("g++", "make")) {
      if (Subprocess.find(tool).isEmpty()) {
        throw new Problem(tool + " was not found", "Install it (sudo apt-get install g++ make).");
      }
    }
    progress.note("This tunes g++ as its package left it, and changes only " + folder + ".");
    Files.createDirectory(sources);
    for (Path file : Disk.list(Installation.root().resolve("bench/demo"))) {
      Files.copy(file, sources.resolve(file.getFileName()));
    }
    start("config", wellworn("config", "timing-seconds", "" + TIMING_SECONDS)).finish();
    progress.note("$ wellworn tune " + NAME + " -- make -j2");
    progress.step("wellworn tune, which takes about two minutes");
    String said = start("tune", wellworn("tune", NAME, "--", "make", "-j2")).finish();
    // Lines such as "rewriting with BOLT 22 (3 s)" told of progress that is now over.
    said.lines()
        .filter(line -> !line.matches(".* \\(\\d+ s\\)"))
        .forEach(line -> progress.note("    " + line));
    return List.of(measure("stock.cpp"), measure("tokens.cpp"));
  }

  private static List<String> wellworn(String... words) {
    List<String> command = new ArrayList<>(List.of(words));
    command.add(0, Installation.root().resolve("bin/wellworn").toString());
    return command;
  }

  private Misses measure(String source) throws IOException {
    progress.step("simulating the cache for " + source + ", with and without the release");
    String original = source + ".original";
    String release = source + ".release";
    List<Step> both =
        List.of(
            simulate(original, new ArrayList<>(), source),
            simulate(release, wellworn("exec", NAME, "--"), source));
    for (Step step : both) {
      step.finish();
    }
    if (Files.mismatch(folder.resolve(original + ".o"), folder.resolve(release + ".o")) >= 0) {
      throw new Problem(
          "the object file for " + source + " is not the original's",
          "This is a bug in Wellworn or BOLT. Run the demo with --keep DIR, and report it.");
    }
    boolean tunedOn = Files.exists(sources.resolve(source.replace(".cpp", ".o")));
    return new Misses(source, tunedOn, misses(original), misses(release));
  }

  private Step simulate(String name, List<String> command, String source) throws IOException {
    Files.createDirectory(folder.resolve(name));
    command.addAll(cachegrind.wrapper(Geometry.DEFAULT, name));
    // The driver starts the compiler and the assembler, and each process gets its own report.
    command.addAll(List.of("--trace-children=yes", "--cachegrind-out-file=../" + name + "/%p"));
    command.addAll(List.of("g++", "-O2", "-c", source, "-o", "../" + name + ".o"));
    return start(name, command);
  }

  private long misses(String name) throws IOException {
    long sum = 0;
    for (Path report : Disk.list(folder.resolve(name))) {
      sum += Cachegrind.read(report).map(Cachegrind.Counts::l1Misses).orElse(0L);
    }
    if (sum == 0) {
      throw new Problem("valgrind gave no counts", "Check that 'valgrind true' works here.");
    }
    return sum;
  }

  private Step start(String name, List<String> command) throws IOException {
    Path log = folder.resolve(name + ".log");
    ProcessBuilder builder =
        Subprocess.of(command)
            .directory(sources.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    builder.environment().remove("WELLWORN_STORE");
    builder.environment().put("WELLWORN_HOME", folder.resolve("home").toString());
    return new Step(command, builder.start(), log);
  }

  /** A command that has been started, and must succeed. */
  private record Step(List<String> command, Process process, Path log) {
    /** Waits for it, and returns all that it printed. */
    String finish() throws IOException {
      int status = Subprocess.await(process, LIMIT).orElse(-1);
      String messages = new String(Files.readAllBytes(log), UTF_8).strip();
      if (status != 0) {
        throw new Problem(
            "the demo's step '" + String.join(" ", command) + "' failed\n" + messages,
            "Fix that, and run the demo again; 'wellworn doctor' checks the tools.");
      }
      return messages;
    }
  }
}
