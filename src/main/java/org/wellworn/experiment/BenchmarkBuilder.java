package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Counters;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.RewriteKey;
import org.wellworn.bolt.Rewriter;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.layout.Layout;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.Sandbox.Ran;
import org.wellworn.support.Installation;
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
  private final Rewriter rewriter;

  private final Set<String> notes = new LinkedHashSet<>();
  private final Map<String, Profile> profiles = new HashMap<>();
  private @Nullable OriginalCode code;
  private @Nullable Counters counters;

  /** Checks the program, and chooses the sandbox if it is wanted and there is one. */
  public BenchmarkBuilder(
      Benchmark benchmark, ExperimentCache cache, Bolt bolt, boolean sandbox, Progress progress)
      throws IOException {
    this.benchmark = benchmark;
    this.cache = cache;
    this.progress = new ExperimentProgress(progress);
    InputCheck.inspect(benchmark.program());
    if (!Files.isExecutable(benchmark.program())) {
      throw new Problem(
          benchmark.program() + " is not executable", "Name a program, or run chmod +x on it.");
    }
    Optional<String> lack = sandbox ? Sandbox.lack(cache.scratch()) : Optional.of("as asked");
    this.runner =
        lack.isEmpty() ? new SandboxRunner(benchmark, cache) : new DirectRunner(benchmark, cache);
    lack.ifPresent(
        why ->
            note(
                "No sandbox is used ("
                    + why
                    + "): what the inputs write stays, and written files are not compared."));
    this.original = new Build(Sha256.of(benchmark.program()), Optional.empty());
    this.rewriter =
        new Rewriter(bolt, benchmark.program(), cache.emptied("bolt"), cache.log(), this.progress);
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
    return rewriter.bolt().version();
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
    Ran ran = runner.observe(input, benchmark.program(), out, ORIGINAL_LIMIT_SECONDS);
    if (!ran.ending().equals(expected(input))) {
      Path errors = out.resolve("stderr");
      String said =
          Files.exists(errors) && Files.size(errors) < 1 << 20
              ? new String(Files.readAllBytes(errors), UTF_8).strip().replaceAll("(?s).*\n", "")
              : "";
      throw new Problem(
          "%s: on input '%s', the original ended with %s%s"
              .formatted(
                  input.place(), input.name(), ran.ending(), said.isEmpty() ? "" : ": " + said),
          "Check its args: it runs in the file's folder, with only PATH and the variables under"
              + " [env]. If it is meant to exit with N, add status = N.");
    }
    return ran;
  }

  static Ending expected(Input input) {
    return new Ending("exit " + input.status());
  }

  Profile profile(Input input) throws IOException {
    Profile profile = profiles.get(input.key());
    if (profile == null) {
      Path file =
          cache.file(
              "profile",
              key(original, input, boltVersion()),
              draft -> Files.write(draft, ProfileCodec.encode(count(input))));
      profile = ProfileCodec.decode(Files.readAllBytes(file));
      profiles.put(input.key(), profile);
    }
    return profile;
  }

  private Profile count(Input input) throws IOException {
    double limit = limit(input);
    Path live = cache.live();
    String key =
        ExperimentCache.key(
            original.key(), boltVersion(), Sha256.of(Installation.part("runtime.o")), live);
    Path instrumented = cache.file("twin", key, draft -> rewriter.instrument(live, draft));
    progress.step("profiling " + input.name());
    if (counters == null) {
      counters = Counters.of(instrumented);
    }
    Path out = cache.emptied("out");
    Ran ran = runner.count(input, instrumented, counters.fileSize(), out, limit);
    Profile profile = counters.read(out.resolve("counters"), progress);
    if (!ran.ending().equals(expected(input)) || profile.size() == 0) {
      throw new Problem(
          "%s: on input '%s', the instrumented program ended with %s and counted %d edges"
              .formatted(input.place(), input.name(), ran.ending(), profile.size()),
          "Leave that input out, or try another BOLT with WELLWORN_BOLT.");
    }
    return profile;
  }

  Build build(Layout layout) {
    return new Build(
        ExperimentCache.key(original.key(), RewriteKey.of(rewriter.bolt(), layout)),
        Optional.of(layout));
  }

  /** A build's file, which may be gone once another has been made. */
  Path executable(Build build) throws IOException {
    return build.layout().isEmpty()
        ? benchmark.program()
        : cache.file("build", build.key(), draft -> rewriter.rewrite(build.layout().get(), draft));
  }

  OriginalCode code() throws IOException {
    if (code == null) {
      code = new OriginalCode(rewriter.withSymbols());
    }
    return code;
  }
}
