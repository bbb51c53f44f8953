package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.app.Services;
import org.wellworn.experiment.Benchmark;
import org.wellworn.experiment.BenchmarkFile;
import org.wellworn.experiment.Interval;
import org.wellworn.profile.Profile;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.store.Release;
import org.wellworn.support.Disk;

/**
 * The whole product against an expert who merges all profiles and runs stock BOLT. Started by
 * bench/rival as: misses|time SUITE WORK PROGRAM...
 */
final class Rival {
  private static final int OCCURRENCES = 2;
  private static final int OLD_RUNS = 40;
  private static final int NEW_RUNS = 6;
  private static final int ROUNDS = 5;
  private static final int SEARCH_SECONDS = 150;
  private static final int LARGE_SEARCH_SECONDS = 1300;
  private static final int SECOND_SEARCH_SECONDS = 40;
  private static final long LARGE_BYTES = 100 << 20;

  private final Bench bench;
  private final Benchmark subject;
  private final List<Benchmark.Input> played;
  private final List<Benchmark.Input> unseen;
  private final List<Benchmark.Input> longer;

  private Rival(Path suite, Path work, String name) throws IOException {
    bench = new Bench(work.resolve(name));
    subject = BenchmarkFile.read(suite.resolve(name).resolve("experiment.toml"));
    played = subject.inputs().stream().filter(input -> !input.unseen()).toList();
    unseen = subject.inputs().stream().filter(Benchmark.Input::unseen).toList();
    longer = BenchmarkFile.read(subject.folder().resolve("experiment-long.toml")).inputs();
  }

  public static void main(String[] args) throws IOException {
    List<Rival> programs = new ArrayList<>();
    for (String name : List.of(args).subList(3, args.length)) {
      programs.add(new Rival(Path.of(args[1]), Path.of(args[2]), name));
    }
    if (args[0].equals("time")) {
      printTimes(programs);
    } else {
      printMisses(programs);
    }
  }

  private static void printMisses(List<Rival> programs) throws IOException {
    Bench.heading(
        "program",
        "recipe",
        "layouts",
        "mix",
        "mix, 64 KiB",
        "unseen",
        "unseen, 64 KiB",
        "change, plain",
        "change, search");
    List<List<Double>> rows = new ArrayList<>();
    for (Rival each : programs) {
      each.train();
      List<Double> row = new ArrayList<>();
      for (List<Benchmark.Input> inputs : List.of(each.played, each.unseen)) {
        row.add(each.againstMerged(inputs, Cachegrind.Geometry.DEFAULT));
        row.add(each.againstMerged(inputs, Cachegrind.Geometry.SECOND));
      }
      row.add(each.plainAfterChange());
      row.add(each.searchAfterChange());
      rows.add(row);
      Services target = each.bench.target("p");
      Release.Making making =
          target.store().read(tables -> tables.releases("p").find(1)).orElseThrow().making();
      long layouts = 1 + making.routes().lines().map(rule -> rule.split(" ")[0]).distinct().count();
      Bench.row(
          Stream.concat(Stream.of(each.subject.name(), making.recipe(), layouts), row.stream())
              .toArray());
    }
    Stream<Double> means =
        IntStream.range(0, rows.get(0).size())
            .mapToObj(
                column -> Bench.geometricMean(rows.stream().map(row -> row.get(column)).toList()));
    Bench.row(Stream.concat(Stream.of("**geometric mean**", "", ""), means).toArray());
  }

  private ProcessBuilder inPlace(ProcessBuilder builder) {
    builder.environment().keySet().retainAll(Set.of("WELLWORN_HOME", "PATH", "JAVA_HOME"));
    builder.environment().putAll(subject.environment());
    return builder.directory(subject.folder().toFile());
  }

  /** The steady mix: every input twice, in turn, and then a search. */
  private void train() throws IOException {
    bench.once("add", () -> Bench.run(bench.wellworn("add", "p", subject.program())));
    for (int run = 0; run < OCCURRENCES * played.size(); run++) {
      run("run " + run, played.get(run % played.size()));
    }
    search(
        "search",
        Files.size(subject.program()) > LARGE_BYTES ? LARGE_SEARCH_SECONDS : SEARCH_SECONDS);
    for (Benchmark.Input input : subject.inputs()) {
      ours(input);
    }
  }

  private void run(String key, Benchmark.Input input) throws IOException {
    bench.once(
        key, () -> Bench.run(inPlace(bench.wellworn("run", "p", "--", input.args()))).length());
  }

  private void search(String key, int seconds) throws IOException {
    bench.once(
        key,
        () ->
            Bench.run(bench.wellworn("config", "p", "search-seconds", seconds))
                + Bench.run(bench.wellworn("optimize", "p", "--search", "--force")));
  }

  /** The executable that the release for the mix has for an input, kept out of pruning's reach. */
  private Path ours(Benchmark.Input input) throws IOException {
    Path kept = Disk.folder(bench.folder().resolve("ours")).resolve(input.name());
    return Files.exists(kept) ? kept : Files.createLink(kept, served("p", input));
  }

  private Profile profile(int input) throws IOException {
    Services target = bench.target("p");
    String build = target.deployment().current().build();
    return target.store().read(tables -> tables.runs("p").profile(input + 1, build)).orElseThrow();
  }

  private Path stock(String name, List<Integer> inputs) throws IOException {
    Path file = bench.folder().resolve(name).resolve(subject.name());
    bench.once(
        "build " + name,
        () -> {
          Profile.Builder sum = new Profile.Builder();
          for (int input : inputs) {
            sum.addAll(profile(input));
          }
          Path counts = Bench.write(sum.build(), bench.folder().resolve(name + ".fdata"));
          return bench.stockBolt(subject.program(), counts, file);
        });
    return file;
  }

  private Path merged() throws IOException {
    return stock("merged", IntStream.range(0, played.size()).boxed().toList());
  }

  private Path served(String name, Benchmark.Input input) throws IOException {
    return Path.of(Bench.run(inPlace(bench.wellworn("path", name, "--", input.args()))));
  }

  private double misses(
      String label, Path executable, Benchmark.Input input, Cachegrind.Geometry geometry)
      throws IOException {
    return Double.parseDouble(
        bench.once(
            "simulate " + label + " " + input.name() + " " + geometry,
            () -> {
              // One path for all, since its length moves the stack and with it some of the C
              // library's work.
              Path copy = Disk.folder(bench.folder().resolve("measured")).resolve(subject.name());
              Files.deleteIfExists(copy);
              Files.createLink(copy, executable);
              Path report = bench.folder().resolve("report");
              Bench.run(
                  inPlace(
                      bench.command(
                          Cachegrind.find().wrapper(geometry, report.toString()),
                          copy,
                          input.args())));
              return Cachegrind.read(report).orElseThrow().l1Misses();
            }));
  }

  private double againstMerged(List<Benchmark.Input> inputs, Cachegrind.Geometry geometry)
      throws IOException {
    List<Double> ratios = new ArrayList<>();
    for (Benchmark.Input input : inputs) {
      ratios.add(
          misses("ours", ours(input), input, geometry)
              / misses("merged", merged(), input, geometry));
    }
    return Bench.geometricMean(ratios);
  }

  /** Forty runs of all inputs but the last, and then some of the last. */
  private List<Path> change(int newRuns) throws IOException {
    int last = played.size() - 1;
    List<Path> files = new ArrayList<>();
    for (int input = 0; input <= last; input++) {
      files.add(Bench.write(profile(input), bench.folder().resolve(input + ".fdata")));
    }
    Random random = new Random(1);
    return IntStream.range(0, OLD_RUNS + newRuns)
        .mapToObj(run -> files.get(run < OLD_RUNS ? random.nextInt(last) : last))
        .toList();
  }

  /** A new history that imports the change, and a plain optimize, against the oracle. */
  private double plainAfterChange() throws IOException {
    bench.once(
        "change",
        () ->
            Bench.run(bench.wellworn("add", "changed", subject.program()))
                + Bench.run(bench.wellworn("import", "changed", change(NEW_RUNS))));
    bench.once("follow", () -> Bench.run(bench.wellworn("optimize", "changed", "--force")));
    return againstOracle("changed", "changed");
  }

  /** The trained history meets the change, and searches. This ends its release for the mix. */
  private double searchAfterChange() throws IOException {
    bench.once("old runs", () -> Bench.run(bench.wellworn("import", "p", change(0))));
    for (int run = 0; run < NEW_RUNS; run++) {
      run("new run " + run, played.get(played.size() - 1));
    }
    search("search again", SECOND_SEARCH_SECONDS);
    return againstOracle("searched", "p");
  }

  private double againstOracle(String label, String name) throws IOException {
    int last = played.size() - 1;
    Benchmark.Input input = played.get(last);
    return misses(label, served(name, input), input, Cachegrind.Geometry.DEFAULT)
        / misses("oracle", stock("oracle", List.of(last)), input, Cachegrind.Geometry.DEFAULT);
  }

  private static void printTimes(List<Rival> programs) throws IOException {
    Bench.heading(
        "program",
        "ours / merged",
        "ours / original",
        "merged / original",
        "control: original / original");
    List<double[]> all = new ArrayList<>();
    for (Rival each : programs) {
      List<double[]> rounds = each.time();
      printTimes(each.subject.name(), rounds);
      all.addAll(rounds);
    }
    printTimes("**all**", all);
  }

  private static void printTimes(String label, List<double[]> rounds) {
    Stream<Interval> ratios =
        Stream.of(new int[][] {{0, 1}, {0, 2}, {1, 2}, {3, 2}})
            .map(
                pair ->
                    Interval.of(
                            rounds.stream().map(round -> round[pair[0]] / round[pair[1]]).toList())
                        .orElseThrow());
    Bench.row(Stream.concat(Stream.of(label), ratios).toArray());
  }

  /**
   * For each long input and round, the CPU seconds of ours, merged, the original and its copy. Ours
   * is the executable for the short input of the same name.
   */
  private List<double[]> time() throws IOException {
    List<double[]> rounds = new ArrayList<>();
    for (Benchmark.Input input : longer) {
      // Fresh copies, all made alike: how a file got into the page cache changes its speed.
      List<Path> files = new ArrayList<>();
      for (Path file : List.of(ours(input), merged(), subject.program(), subject.program())) {
        files.add(
            Disk.folder(bench.folder().resolve("timed-" + files.size())).resolve(subject.name()));
        Disk.copy(file, files.get(files.size() - 1), Disk.PRIVATE_EXECUTABLE);
      }
      for (int round = 0; round < ROUNDS; round++) {
        String key = "time " + input.name() + " " + round;
        String seconds =
            bench.once(
                key,
                () ->
                    round(
                        files, input, new Random(new SplittableRandom(key.hashCode()).nextLong())));
        rounds.add(Stream.of(seconds.split(" ")).mapToDouble(Double::parseDouble).toArray());
      }
    }
    return rounds;
  }

  /** Runs each file once, in random order, and lists their CPU seconds in the given order. */
  private String round(List<Path> files, Benchmark.Input input, Random random) throws IOException {
    List<Path> order = new ArrayList<>(files);
    Collections.shuffle(order, random);
    String[] seconds = new String[files.size()];
    for (Path file : order) {
      String script = "TIMEFORMAT='%3U %3S'; time \"$@\" &>/dev/null";
      String used =
          Bench.run(inPlace(bench.command("bash", "-c", script, "time", file, input.args())));
      seconds[files.indexOf(file)] =
          String.valueOf(Stream.of(used.split(" ")).mapToDouble(Double::parseDouble).sum());
    }
    return String.join(" ", seconds);
  }
}
