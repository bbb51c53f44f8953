package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.BoltSelfTest;
import org.wellworn.experiment.Benchmark;
import org.wellworn.experiment.BenchmarkBuilder;
import org.wellworn.experiment.ExperimentCache;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Home;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code experiment} and {@code calibrate} have in common. */
final class BenchOptions {
  @Parameters(
      paramLabel = "FILE",
      description = "A TOML file that lists a program and its inputs (see docs/experiments.md).")
  Path file;

  @Option(
      names = "--every",
      paramLabel = "K",
      description = "Make a new layout after every K runs (default: ${DEFAULT-VALUE}).")
  int every = 1;

  @Option(
      names = "--seed",
      paramLabel = "S",
      description =
          "The random seed for the order of inputs and for the paper's model (default: ${DEFAULT-VALUE}).")
  long seed = 1;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "How often each build is timed on each input (default: ${DEFAULT-VALUE}).")
  private int rounds = 10;

  @Option(names = "--retime", description = "Take new times, even if the cache has some.")
  boolean retime;

  @Option(
      names = "--geometry",
      paramLabel = "SIZE,WAYS,LINE",
      description = "The simulated L1 instruction cache (default: ${DEFAULT-VALUE}).")
  private String geometry = Geometry.DEFAULT.toString();

  @Option(
      names = "--cache",
      paramLabel = "DIR",
      description =
          "The folder that caches builds and measurements (default: wellworn in the XDG cache folder).")
  private @Nullable Path cache;

  @Option(
      names = "--cache-limit",
      paramLabel = "SIZE",
      description = "The size limit for cached builds and profiles (default: ${DEFAULT-VALUE}).")
  private String cacheLimit = "4G";

  @Option(
      names = "--no-sandbox",
      description = "Run the inputs without the sandbox. The files that they write then stay.")
  private boolean noSandbox;

  /** Work on a program. */
  interface Job<T> {
    T on(BenchmarkBuilder bench) throws IOException;
  }

  Geometry geometry() {
    return Geometry.parse(geometry);
  }

  int rounds() {
    if (rounds < 2) {
      throw new Problem(
          "--rounds cannot be " + rounds, "A confidence interval needs 2 rounds or more.");
    }
    return rounds;
  }

  <T> T with(Benchmark subject, Progress progress, Job<T> job) throws IOException {
    Settings settings =
        System.getProperty("wellworn.home", "").isEmpty()
            ? Settings.DEFAULT
            : Settings.DEFAULT.under(Home.locate().settings());
    Bolt bolt = Bolt.find(settings.text(Setting.BOLT));
    if (!bolt.isTested()) {
      BoltSelfTest.require(bolt, Home.locate().selfTests(), progress);
    }
    try (ExperimentCache opened =
        ExperimentCache.open(cache != null ? cache : usualCache(), limit())) {
      return job.on(new BenchmarkBuilder(subject, opened, bolt, !noSandbox, progress));
    }
  }

  private long limit() {
    try {
      Setting size = Setting.STORE_LIMIT;
      return new Settings(Map.of(size, size.checked(cacheLimit))).bytes(size);
    } catch (Problem wrong) {
      throw new Problem("--cache-limit cannot be '" + cacheLimit + "'", wrong.mend(), wrong);
    }
  }

  private static Path usualCache() {
    String xdg = System.getenv().getOrDefault("XDG_CACHE_HOME", "");
    String home = System.getenv().getOrDefault("HOME", "");
    if (!xdg.startsWith("/") && home.isEmpty()) {
      throw new Problem("there is no folder for the cache", "Name one with --cache, or set HOME.");
    }
    return (xdg.startsWith("/") ? Path.of(xdg) : Path.of(home, ".cache")).resolve("wellworn");
  }
}
