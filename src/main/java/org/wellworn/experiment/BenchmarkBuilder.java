package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Counters;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.layout.Layout;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Builds and profiles one program, through the cache. */
public final class BenchmarkBuilder {
  static final double ORIGINAL_LIMIT_SECONDS = 3600;
  private static final double GRACE_SECONDS = 300;

  /** More than instrumentation or a simulator slows a run down. */
  private static final double SLOWDOWN = 300;

  private static final int SAMPLES = 3;

  final Benchmark benchmark;
  final ExperimentCache cache;
  final Runner runner;
  final Build original;
  final ExperimentProgress progress;
  final List<BenchmarkBinary> binaries = new ArrayList<>();
  private final Bolt bolt;

  private final Set<String> notes = new LinkedHashSet<>();
  private final Map<String, Map<BenchmarkBinary, Profile>> profiles = new HashMap<>();
  private String lastCopied = "";

  /** Checks the program, and chooses the sandbox if it is wanted and there is one. */
  public BenchmarkBuilder(
      Benchmark benchmark, ExperimentCache cache, Bolt bolt, boolean sandbox, Progress progress)
      throws IOException {
    this.benchmark = benchmark;
    this.cache = cache;
    this.progress = new ExperimentProgress(progress);
    this.bolt = bolt;
    for (Path file : benchmark.rewritten()) {
      binaries.add(new BenchmarkBinary(file, cache, bolt, this.progress));
    }
    if (!Files.isRegularFile(benchmark.program()) || !Files.isExecutable(benchmark.program())) {
      throw new Problem(
          benchmark.program() + " is not executable", "Name a program, or run chmod +x on it.");
    }
    Optional<String> lack = sandbox ? Sandbox.lack(cache.scratch()) : Optional.of("as asked");
    if (lack.isPresent() && !benchmark.isPlain()) {
      throw new Problem(
          "an experiment with rewrite or [server] needs the sandbox, and none is used ("
              + lack.get()
              + ")",
          sandbox ? "'wellworn doctor' says how to get one." : "Leave out --no-sandbox.");
    }
    this.runner =
        lack.isEmpty() ? new SandboxRunner(benchmark, cache) : new DirectRunner(benchmark, cache);
    lack.ifPresent(
        why ->
            note(
                "No sandbox is used ("
                    + why
                    + "): what the inputs write stays, and written files are not compared."));
    List<String> digests = binaries.stream().map(file -> file.path + " " + file.digest).toList();
    this.original =
        new Build(
            ExperimentCache.key(benchmark.program(), Sha256.of(benchmark.program()), digests),
            Map.of());
  }

  /** Tells the user now, and the result's readers later. */
  void note(String sentence) {
    if (notes.add(sentence)) {
      progress.note(sentence);
    }
  }

  List<String> notes() {
    return List.copyOf(notes);
  }

  int boltVersion() {
    return bolt.version();
  }

  boolean sandboxed() {
    return runner instanceof SandboxRunner;
  }

  Input input(String name) {
    return benchmark.input(name).orElseThrow();
  }

  /** The key of something that is measured of a build on an input. */
  String key(Build build, Input input, Object detail) {
    return ExperimentCache.key(build.key(), input.key(), sandboxed(), detail);
  }

  /** The original's CPU time: as in the paper, the middle one of three runs. */
  double seconds(Input input) throws IOException {
    return cache.value(
        "seconds",
        key(original, input, ""),
        Double.class,
        () -> {
          List<Double> times = new ArrayList<>();
          for (int i = 0; i < SAMPLES; i++) {
            times.add(runOriginal(input, cache.emptied("out")).cpu());
          }
          return Scores.median(times);
        });
  }

  /** How long any run on this input may take. */
  double limit(Input input) throws IOException {
    return GRACE_SECONDS + SLOWDOWN * seconds(input);
  }

  /** Runs the original, which must end as the experiment file says. */
  Ran runOriginal(Input input, Path out) throws IOException {
    progress.step("running the original on " + input.name());
    Ran ran = runner.observe(input, Map.of(), out, ORIGINAL_LIMIT_SECONDS);
    if (!ran.ending().equals(expected(input))) {
      Path errors = out.resolve("stderr");
      String said =
          Files.exists(errors) && Files.size(errors) < 1 << 20
              ? new String(Files.readAllBytes(errors), UTF_8).strip().replaceAll("(?s).*\n", "")
              : "";
      if (benchmark.server().isPresent() && ran.ending().equals(ServerRun.FAILED)) {
        throw new Problem(
            "%s: on input '%s', %s".formatted(input.place(), input.name(), said),
            "Check its args, and ready, stop and timeout under [server]. The server must stay in the foreground until it gets the stop signal.");
      }
      throw new Problem(
          "%s: on input '%s', the %s ended with %s%s"
              .formatted(
                  input.place(),
                  input.name(),
                  input.load().isEmpty() ? "original" : "load",
                  ran.ending(),
                  said.isEmpty() ? "" : ": " + said),
          "Check its args: it runs in the file's folder, with only PATH and the variables under"
              + " [env]. If it is meant to exit with N, add status = N.");
    }
    return ran;
  }

  static Ending expected(Input input) {
    return new Ending("exit " + input.status());
  }

  /** The profile of each file that runs on an input, in the order of the experiment file. */
  Map<BenchmarkBinary, Profile> profiles(Input input) throws IOException {
    Map<BenchmarkBinary, Profile> known = profiles.get(input.key());
    if (known != null) {
      return known;
    }
    Map<BenchmarkBinary, Profile> found = new LinkedHashMap<>();
    for (BenchmarkBinary binary : binaries) {
      Path file =
          cache.file(
              "profile",
              key(original, input, bolt.version() + " " + binary.path),
              draft -> Files.write(draft, ProfileCodec.encode(count(binary, input))));
      Profile profile = ProfileCodec.decode(Files.readAllBytes(file));
      if (profile.size() > 0) {
        found.put(binary, profile);
      }
    }
    if (found.isEmpty()) {
      throw new Problem(
          "%s: on input '%s', none of the files to rewrite ran"
              .formatted(input.place(), input.name()),
          "List the files that it uses under rewrite; 'wellworn scan -- COMMAND' finds them.");
    }
    profiles.put(input.key(), found);
    return found;
  }

  /** The sandbox has one file of counters, so each instrumented file needs a run of its own. */
  private Profile count(BenchmarkBinary binary, Input input) throws IOException {
    double limit = limit(input);
    Counters counters = binary.counters();
    Map<Path, Path> files = Map.of(binary.path, binary.instrumented());
    progress.step("profiling " + input.name());
    Path out = cache.emptied("out");
    Ran ran = runner.count(input, files, counters.fileSize(), out, limit);
    Profile profile = counters.read(out.resolve("counters"), progress);
    if (!ran.ending().equals(expected(input)) || (profile.size() == 0 && benchmark.isPlain())) {
      throw new Problem(
          "%s: on input '%s', the instrumented %s ended with %s and counted %d edges"
              .formatted(input.place(), input.name(), binary.name(), ran.ending(), profile.size()),
          "Leave that input out, or try another BOLT with WELLWORN_BOLT.");
    }
    return profile;
  }

  /** The build in which the files at these paths have these layouts. */
  Build build(Map<Path, Layout> layouts) {
    List<Object> parts = new ArrayList<>(List.of(original.key()));
    for (BenchmarkBinary binary : binaries) {
      parts.add(Optional.ofNullable(layouts.get(binary.path)).map(binary::key));
    }
    return new Build(ExperimentCache.key(parts.toArray()), Map.copyOf(layouts));
  }

  /** A build's files by the paths of their originals. They last until the next call. */
  Map<Path, Path> files(Build build) throws IOException {
    if (binaries.size() == 1) {
      return Map.of(binaries.get(0).path, file(build, binaries.get(0)));
    }
    // To make room for one file, the cache may drop another of the same build.
    if (!build.key().equals(lastCopied)) {
      cache.emptied("shown");
      lastCopied = build.key();
    }
    return copies(build, "shown");
  }

  /** As {@link #files}, but as copies in a scratch folder, which stay whatever the cache drops. */
  Map<Path, Path> copies(Build build, String folder) throws IOException {
    Map<Path, Path> copies = new TreeMap<>();
    for (BenchmarkBinary binary : binaries) {
      Path copy = Disk.folder(cache.scratch().resolve(folder)).resolve("file-" + copies.size());
      if (!Files.exists(copy)) {
        Disk.copy(file(build, binary), copy, Disk.PRIVATE_EXECUTABLE);
      }
      copies.put(binary.path, copy);
    }
    return copies;
  }

  private static Path file(Build build, BenchmarkBinary binary) throws IOException {
    Layout layout = build.layouts().get(binary.path);
    return layout == null ? binary.path : binary.rewritten(layout);
  }
}
