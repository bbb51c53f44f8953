package org.wellworn.bench;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.wellworn.app.Services;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.code.Obstacle;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.code.Recovery;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.experiment.Benchmark;
import org.wellworn.experiment.BenchmarkFile;
import org.wellworn.layout.CodeMap;
import org.wellworn.profile.Profile;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.Sha256;

/**
 * Strips the suite's programs, and holds what Wellworn makes of them against the builds with
 * relocations. Started by bench/recovery as: code|gain|verified SUITE WORK PROGRAM...
 */
final class RecoveryScores {
  private static final double LEAST_KEPT = 0.95;
  private static final double LEAST_VERIFIED = 0.99;

  private final Bench bench;
  private final Benchmark benchmark;
  private final Path stripped;

  private RecoveryScores(Path suite, Path work, String name) throws IOException {
    bench = new Bench(work.resolve(name));
    benchmark = BenchmarkFile.read(suite.resolve(name).resolve("experiment.toml"));
    stripped = Disk.folder(bench.folder().resolve("stripped")).resolve(name);
    bench.once(
        "strip", () -> Bench.run(bench.command("strip", benchmark.program(), "-o", stripped)));
  }

  public static void main(String[] args) throws IOException {
    switch (args[0]) {
      case "code" ->
          Bench.heading("program", "functions", "cold parts", "jump tables", "code that can move");
      case "gain" ->
          Bench.heading(
              "program",
              "original, millions",
              "stock BOLT",
              "with relocations",
              "stripped",
              "gain kept",
              "of stock BOLT's");
      default ->
          Bench.heading(
              "program",
              "moved functions",
              "code that ran, KB",
              "not left in place by verify",
              "moved");
    }
    boolean isMet = true;
    for (String name : List.of(args).subList(3, args.length)) {
      RecoveryScores scores = new RecoveryScores(Path.of(args[1]), Path.of(args[2]), name);
      switch (args[0]) {
        case "code" -> scores.compareCode();
        case "gain" -> isMet &= !(scores.compareGain() < LEAST_KEPT);
        default -> isMet &= scores.shareVerified() >= LEAST_VERIFIED;
      }
    }
    System.exit(isMet ? 0 : 1);
  }

  private void compareCode() throws IOException {
    LinkedCode truth = LinkedCode.of(Elf.open(benchmark.program()));
    Recovery recovery = Recovery.of(Elf.open(stripped));
    Map<Long, Long> functions = new TreeMap<>();
    Map<Long, Long> parents = new TreeMap<>();
    Map<Long, List<Long>> tables = new TreeMap<>();
    long movable = 0;
    for (RecoveredFunction function : recovery.functions()) {
      if (function.obstacle() != Obstacle.NO_UNWIND_ENTRY) {
        functions.put(function.address(), function.size());
      }
      if (function.isColdPart()) {
        parents.put(function.address(), function.parent());
      }
      movable += function.isMovable() ? function.size() : 0;
    }
    recovery.tables().forEach(table -> tables.put(table.address(), table.targets()));
    long code = recovery.functions().stream().mapToLong(RecoveredFunction::size).sum();
    Bench.row(
        benchmark.name(),
        score("functions", truth.functions(), functions, Object::equals),
        score("cold-parts", truth.parents(), parents, Set::contains),
        score("tables", truth.tables(), tables, Object::equals),
        String.format(Locale.ROOT, "%.2f%%", 100.0 * movable / code));
  }

  /** How many were found exactly. A file in the work folder lists the missed and the wrong ones. */
  private <T, F> String score(
      String name, Map<Long, T> truth, Map<Long, F> found, BiPredicate<T, F> agrees)
      throws IOException {
    List<String> wrong =
        found.keySet().stream()
            .filter(at -> !truth.containsKey(at) || !agrees.test(truth.get(at), found.get(at)))
            .map(at -> "wrong 0x%x: %s, not %s".formatted(at, found.get(at), truth.get(at)))
            .toList();
    Stream<String> missed =
        truth.keySet().stream().filter(at -> !found.containsKey(at)).map("missed 0x%x"::formatted);
    Files.write(bench.folder().resolve(name), Stream.concat(wrong.stream(), missed).toList());
    return "%d of %d, %d wrong".formatted(found.size() - wrong.size(), truth.size(), wrong.size());
  }

  /**
   * Both builds learn from the same runs. The misses are summed over all inputs, unseen ones too.
   */
  private double compareGain() throws IOException {
    double original = misses("original", benchmark.program());
    double linked = misses("linked", release("linked", benchmark.program()));
    double recovered = misses("stripped", release("stripped", stripped));
    Path byHand = bench.folder().resolve("stock").resolve(benchmark.name());
    bench.once(
        "stock",
        () ->
            bench.stockBolt(
                benchmark.program(),
                Bench.write(recorded(), bench.folder().resolve("all.fdata")),
                byHand));
    double stock = misses("stock", byHand);
    // Where the build with relocations gains nothing, there is nothing to keep.
    double kept = linked < original ? (original - recovered) / (original - linked) : Double.NaN;
    Bench.row(
        benchmark.name(),
        original / 1e6,
        stock / original,
        linked / original,
        recovered / original,
        kept,
        (original - recovered) / (original - stock));
    return kept;
  }

  /** The sum of the runs of the build with relocations. */
  private Profile recorded() throws IOException {
    Services services = bench.target("linked-runs");
    Program program = services.deployment().current();
    Profile.Builder sum = new Profile.Builder();
    for (long run = 1; run <= program.runs(); run++) {
      sum.addAll(profile(services, "linked-runs", run));
    }
    return sum.build();
  }

  private static Profile profile(Services services, String name, long run) throws IOException {
    String build = services.deployment().current().build();
    return services.store().read(tables -> tables.runs(name).profile(run, build)).orElseThrow();
  }

  /**
   * The functions that ran are weighed by their size. Those on which BOLT fails count as
   * unverified.
   */
  private double shareVerified() throws IOException {
    Path release = release("linked", benchmark.program());
    Verdict verdict = new Verifier(benchmark.program()).check(release);
    Set<String> skipped = new HashSet<>();
    for (Path file : Disk.list(bench.home().resolve("programs/linked/logs"))) {
      if (file.getFileName().toString().startsWith("skipped-")) {
        skipped.addAll(Files.readAllLines(file));
      }
    }
    Elf original = Elf.open(benchmark.program());
    Functions functions = Functions.of(original);
    CodeMap code = CodeMaps.of(original, functions, Elf.open(release));
    List<Function> ran =
        recorded().functions().stream().flatMap(name -> functions.named(name).stream()).toList();
    double all = ran.stream().mapToLong(Function::size).sum();
    double verified =
        ran.stream().filter(each -> !skipped.contains(each.name())).mapToLong(Function::size).sum();
    double moved =
        ran.stream()
            .filter(each -> code.pieces(each.name()).get(0).address() >= original.end())
            .mapToLong(Function::size)
            .sum();
    Bench.row(
        benchmark.name(), verdict.functions(), Math.round(all / 1e3), verified / all, moved / all);
    return verdict.isEquivalent() ? verified / all : 0;
  }

  /**
   * The runs are imported with equal times, since measured ones would weigh the builds unequally.
   */
  private Path release(String name, Path program) throws IOException {
    bench.once("add " + name, () -> Bench.run(bench.wellworn("add", name, program)));
    for (Benchmark.Input input : benchmark.inputs()) {
      if (!input.unseen()) {
        bench.once("record " + name + " " + input.name(), () -> record(name, program, input));
      }
    }
    bench.once("optimize " + name, () -> Bench.run(bench.wellworn("optimize", name, "--force")));
    return Path.of(Bench.run(bench.wellworn("path", name)));
  }

  private String record(String name, Path program, Benchmark.Input input) throws IOException {
    String recorder = name + "-runs";
    bench.once("add " + recorder, () -> Bench.run(bench.wellworn("add", recorder, program)));
    Bench.run(inPlace(bench.wellworn("run", recorder, "--", input.args())));
    Services services = bench.target(recorder);
    Profile profile = profile(services, recorder, services.deployment().current().runs());
    Path file = Bench.write(profile, bench.folder().resolve("run.fdata"));
    return Bench.run(bench.wellworn("import", name, file, "--seconds", 1));
  }

  private double misses(String label, Path executable) throws IOException {
    // One path for all, since its length moves the stack and with it some of the C library's work.
    Path copy = Disk.folder(bench.folder().resolve("measured")).resolve(benchmark.name());
    Files.deleteIfExists(copy);
    Files.copy(executable, copy, StandardCopyOption.COPY_ATTRIBUTES);
    double sum = 0;
    for (Benchmark.Input input : benchmark.inputs()) {
      String key = " " + input.name();
      String[] result = bench.once(label + key, () -> simulate(copy, input)).split(" ", -1);
      if (!bench.once("original" + key, () -> "").endsWith(result[1])) {
        throw new IOException("the output of the " + label + " release differs on" + key);
      }
      sum += Long.parseLong(result[0]);
    }
    return sum;
  }

  /** The misses, and a digest of the output. */
  private String simulate(Path executable, Benchmark.Input input) throws IOException {
    Path report = bench.folder().resolve("report");
    List<String> valgrind =
        Cachegrind.find().wrapper(Cachegrind.Geometry.DEFAULT, report.toString());
    String output = Bench.run(inPlace(bench.command(valgrind, executable, input.args())));
    return Cachegrind.read(report).orElseThrow().l1Misses()
        + " "
        + Sha256.of(output.getBytes(StandardCharsets.UTF_8));
  }

  private ProcessBuilder inPlace(ProcessBuilder builder) {
    builder.environment().keySet().retainAll(Set.of("WELLWORN_HOME", "PATH", "JAVA_HOME"));
    builder.environment().putAll(benchmark.environment());
    return builder.directory(benchmark.folder().toFile());
  }
}
