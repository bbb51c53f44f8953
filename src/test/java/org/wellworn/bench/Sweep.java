package org.wellworn.bench;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.Rewriter;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Section;
import org.wellworn.elf.UnwindRepair;
import org.wellworn.layout.CodeMap;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Moves every function that can move in hundreds of packaged files. See bench/sweep. */
public final class Sweep {
  private static final long MOST_BYTES = 3_000_000;
  private static final int MOST_OF_A_PACKAGE = 6;
  private static final double LEAST_HANDLED = 0.99;
  private static final byte TRAP = (byte) 0xcc;
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Path folder;
  private final Bolt bolt = Bolt.find("");
  private final Map<Path, String> packages = PackagedFiles.upTo(MOST_BYTES);
  private final SweepJobs jobs;

  /** Only the checks that come before recovery can refuse a file; any later trouble is ours. */
  enum Outcome {
    REWRITTEN,
    REFUSED,
    FAILED
  }

  /** The cause is that of a refusal or failure, or else the first difference that verify found. */
  record Result(
      String file, Outcome outcome, String cause, int functions, int moved, SweepJobs.Trial trial) {
    static Result without(Path file, Outcome outcome, String cause) {
      return new Result(file.toString(), outcome, cause, 0, 0, SweepJobs.Trial.NONE);
    }

    boolean differs() {
      return !trial.difference().isEmpty();
    }
  }

  private Sweep(Path folder) throws IOException {
    this.folder = folder;
    jobs = new SweepJobs(folder.resolve("jobs"));
  }

  /** Takes a folder, the number of files to choose, and a seed. */
  public static void main(String[] args) throws IOException {
    Sweep sweep = new Sweep(Disk.folder(Path.of(args[0]).toAbsolutePath()));
    List<Path> chosen =
        PackagedFiles.choose(
            sweep.packages, Integer.parseInt(args[1]), MOST_OF_A_PACKAGE, Long.parseLong(args[2]));
    List<Path> used =
        sweep.jobs.files().stream()
            .filter(file -> sweep.packages.containsKey(file) && !chosen.contains(file))
            .toList();
    List<Result> byChance = sweep.results(chosen);
    List<Result> byJobs = sweep.results(used);
    List<Result> all = Stream.concat(byChance.stream(), byJobs.stream()).toList();

    System.out.printf("%d packaged files are small enough.%n", sweep.packages.size());
    Bench.heading(
        "files", "number", "rewritten", "verified", "refused", "failed", "functions", "moved");
    printOutcomes("chosen by chance", byChance);
    printOutcomes("the others that the jobs use", byJobs);
    printTrials(all);
    printCauses(all);
    long failed = count(all, result -> result.outcome == Outcome.FAILED);
    boolean isMet = failed <= (1 - LEAST_HANDLED) * all.size() && count(all, Result::differs) == 0;
    System.exit(isMet ? 0 : 1);
  }

  private List<Result> results(List<Path> files) throws IOException {
    Bench bench = new Bench(folder);
    List<Result> results = new ArrayList<>();
    for (Path file : files) {
      String key = file.getFileName() + "-" + Sha256.of(file).substring(0, 8);
      Path work = folder.resolve("files").resolve(key);
      String stored = bench.once(key, () -> JSON.writeValueAsString(examine(file, work)));
      results.add(JSON.readValue(stored, Result.class));
    }
    return results;
  }

  /** The work folder of a file that fails, differs or is not verified is kept. */
  private Result examine(Path file, Path work) throws IOException {
    try {
      InputCheck.inspect(file);
    } catch (Problem refusal) {
      return Result.without(file, Outcome.REFUSED, refusal.getMessage().replace(file + " ", "it "));
    }
    Disk.delete(work);
    Path original = Files.copy(file, Disk.folder(work).resolve("original"));
    Path copy = work.resolve("moved");
    Rewriter rewriter = new Rewriter(bolt, original, work, work.resolve("log"), Progress.SILENT);
    try {
      rewriter.moveEverything(copy);
    } catch (RuntimeException failure) {
      return Result.without(file, Outcome.FAILED, failure.toString());
    }
    Elf before = rewriter.withSymbols().elf();
    Functions functions = Functions.of(before);
    CodeMap map = CodeMaps.of(before, functions, Elf.open(copy));
    long end = Elf.open(original).end();
    long moved =
        functions.all().stream()
            .filter(each -> map.pieces(each.name()).stream().anyMatch(p -> p.address() >= end))
            .count();
    String unverified = firstDifference(original, copy);
    SweepJobs.Trial trial = jobs.compare(file, packages.get(file), copy, trapped(copy, end));
    if (trial.difference().isEmpty() && unverified.isEmpty()) {
      Disk.delete(work);
    }
    return new Result(
        file.toString(), Outcome.REWRITTEN, unverified, functions.all().size(), (int) moved, trial);
  }

  /** As for a release, the unwind rules that BOLT got wrong are corrected first. */
  private static String firstDifference(Path original, Path copy) throws IOException {
    Verifier verifier = new Verifier(original);
    Verdict verdict = verifier.check(copy);
    if (UnwindRepair.correct(Elf.open(copy), verdict.corrections())) {
      verdict = verifier.check(copy);
    }
    return verdict.differences().stream().findFirst().map(String::valueOf).orElse("");
  }

  /** A copy whose code beyond the original's end stops any program that runs it. */
  private static Path trapped(Path copy, long end) throws IOException {
    byte[] bytes = Files.readAllBytes(copy);
    for (Section section : Elf.open(copy).sections()) {
      if (section.isCode() && section.address() >= end) {
        Arrays.fill(bytes, (int) section.offset(), (int) (section.offset() + section.size()), TRAP);
      }
    }
    Path trapped = copy.resolveSibling("trapped");
    Disk.write(trapped, Disk.PRIVATE_EXECUTABLE, bytes);
    return trapped;
  }

  private static long count(List<Result> results, Predicate<Result> test) {
    return results.stream().filter(test).count();
  }

  private static void printOutcomes(String label, List<Result> results) {
    Bench.row(
        label,
        results.size(),
        count(results, result -> result.outcome == Outcome.REWRITTEN),
        count(results, result -> result.outcome == Outcome.REWRITTEN && result.cause.isEmpty()),
        count(results, result -> result.outcome == Outcome.REFUSED),
        count(results, result -> result.outcome == Outcome.FAILED),
        results.stream().mapToInt(Result::functions).sum(),
        results.stream().mapToInt(Result::moved).sum());
  }

  private static void printTrials(List<Result> all) {
    Bench.heading("use of a rewritten file", "files", "moved code ran", "behaved differently");
    for (SweepJobs.Use use : SweepJobs.Use.values()) {
      List<Result> some =
          all.stream().filter(r -> r.outcome == Outcome.REWRITTEN && r.trial.use() == use).toList();
      Bench.row(
          use.name().toLowerCase(Locale.ROOT),
          some.size(),
          count(some, result -> result.trial.ranMovedCode()),
          count(some, Result::differs));
    }
  }

  private static void printCauses(List<Result> all) {
    Bench.heading("file", "outcome", "cause");
    for (Result result : all) {
      if (result.differs()) {
        Bench.row(result.file, "differs", result.trial.difference());
      } else if (result.outcome != Outcome.REWRITTEN) {
        Bench.row(result.file, result.outcome.name().toLowerCase(Locale.ROOT), result.cause);
      } else if (!result.cause.isEmpty()) {
        Bench.row(result.file, "not verified", result.cause);
      } else if (result.moved == 0) {
        Bench.row(result.file, "nothing moved", "it has " + result.functions + " functions");
      }
    }
  }
}
