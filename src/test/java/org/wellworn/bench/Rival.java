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
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.app.Services;
import org.wellworn.experiment.Benchmark;
import org.wellworn.experiment.BenchmarkFile;
import org.wellworn.experiment.Interval;
import org.wellworn.profile.Profile;
import org.wellworn.sandbox.Cachegrind;
import org.wellworn.sandbox.Cachegrind.Geometry;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;

/**
 * A plain {@code optimize} against an expert who merges all profiles and runs stock BOLT, on inputs
 * that neither has seen. Started by bench/rival as: misses|time SUITE WORK PROGRAM...
 */
final class Rival {
  private static final int ROUNDS = 5;

  /** An input is run again and again for about this long. */
  private static final double TIMED_SECONDS = 0.5;

  private final Bench bench;
  private final Benchmark subject;
  private final List<Benchmark.Input> played;
  private final List<Benchmark.Input> unseen;

  private interface Figures {
    List<Double> of(Rival program) throws IOException;
  }

  private Rival(Path suite, Path work, String name) throws IOException {
    bench = new Bench(work.resolve(name));
    subject = BenchmarkFile.read(suite.resolve(name).resolve("experiment.toml"));
    played = subject.inputs().stream().filter(input -> !input.unseen()).toList();
    unseen = subject.inputs().stream().filter(Benchmark.Input::unseen).toList();
  }

  public static void main(String[] args) throws IOException {
    List<Rival> programs = new ArrayList<>();
    for (String name : List.of(args).subList(3, args.length)) {
      programs.add(new Rival(Path.of(args[1]), Path.of(args[2]), name));
    }
    if (args[0].equals("time")) {
      printTimes(programs);
      Bench.heading("program", "stock BOLT, CPU s", "optimize, CPU s", "ratio", "without verify");
      print(programs, Rival::costs);
    } else {
      Bench.heading("program", "ours / original", "ours / stock BOLT", "the same, 64 KiB");
      print(programs, Rival::misses);
    }
  }

  private static void print(List<Rival> programs, Figures figures) throws IOException {
    List<List<Double>> rows = new ArrayList<>();
    for (Rival each : programs) {
      rows.add(figures.of(each));
      Bench.row(
          Stream.concat(Stream.of(each.subject.name()), rows.get(rows.size() - 1).stream())
              .toArray());
    }
    Stream<Double> means =
        IntStream.range(0, rows.get(0).size())
            .mapToObj(
                column -> Bench.geometricMean(rows.stream().map(row -> row.get(column)).toList()));
    Bench.row(Stream.concat(Stream.of("**geometric mean**"), means).toArray());
  }

  private ProcessBuilder inPlace(ProcessBuilder builder) {
    builder.environment().keySet().retainAll(Set.of("WELLWORN_HOME", "PATH", "JAVA_HOME"));
    builder.environment().putAll(subject.environment());
    return builder.directory(subject.folder().toFile());
  }

  /** The release for one run of each input that is not held out, kept out of pruning's reach. */
  private Path ours() throws IOException {
    bench.once("add", () -> Bench.run(bench.wellworn("add", "p", subject.program())));
    for (Benchmark.Input input : played) {
      bench.once(
          "run " + input.name(),
          () -> Bench.run(inPlace(bench.wellworn("run", "p", "--", input.args()))).length());
    }
    return Path.of(
        bench.once(
            "optimize",
            () -> {
              Bench.run(bench.wellworn("optimize", "p", "--force"));
              Path served = Path.of(Bench.run(bench.wellworn("path", "p")));
              return Files.createLink(bench.folder().resolve("ours"), served);
            }));
  }

  private Path merged() throws IOException {
    Path file = bench.folder().resolve("merged.fdata");
    if (!Files.exists(file)) {
      Services target = bench.target("p");
      String build = target.deployment().current().build();
      Profile.Builder sum = new Profile.Builder();
      for (int run = 1; run <= played.size(); run++) {
        int number = run;
        sum.addAll(
            target.store().read(tables -> tables.runs("p").profile(number, build)).orElseThrow());
      }
      Bench.write(sum.build(), file);
    }
    return file;
  }

  private Path stock() throws IOException {
    Path file = bench.folder().resolve("stock");
    return Path.of(bench.once("stock", () -> bench.stockBolt(subject.program(), merged(), file)));
  }

  private List<Double> misses() throws IOException {
    ours();
    return List.of(
        missesOver(subject.program(), Geometry.DEFAULT),
        missesOver(stock(), Geometry.DEFAULT),
        missesOver(stock(), Geometry.SECOND));
  }

  private double missesOver(Path other, Geometry geometry) throws IOException {
    List<Double> ratios = new ArrayList<>();
    for (Benchmark.Input input : unseen) {
      ratios.add(simulate(ours(), input, geometry) / simulate(other, input, geometry));
    }
    return Bench.geometricMean(ratios);
  }

  private double simulate(Path executable, Benchmark.Input input, Geometry geometry)
      throws IOException {
    return Double.parseDouble(
        bench.once(
            "simulate " + executable.getFileName() + " " + input.name() + " " + geometry,
            () -> {
              // One path for all, since its length moves the stack and with it some of the C
              // library's work.
              Path copy = Disk.folder(bench.folder().resolve("measured")).resolve(subject.name());
              Files.deleteIfExists(copy);
              Files.createLink(copy, executable);
              Path report = bench.folder().resolve("report");
              List<String> wrapper = Cachegrind.find().wrapper(geometry, report.toString());
              Bench.run(inPlace(bench.command(wrapper, copy, input.args())));
              return Cachegrind.read(report).orElseThrow().l1Misses();
            }));
  }

  /** The CPU seconds of one stock rewrite, and of an optimize that replays nothing. */
  private List<Double> costs() throws IOException {
    Bench.run(bench.wellworn("config", "p", "replays", 0));
    Path output = bench.folder().resolve("timed");
    double stock = cost("stock", bench.stockCommand(subject.program(), merged(), output));
    double optimize = cost("optimize", bench.wellworn("optimize", "p", "--force"));
    double verify = cost("verify", bench.wellworn("verify", subject.program(), ours()));
    double start = cost("start", bench.wellworn("--version"));
    return List.of(stock, optimize, optimize / stock, (optimize - verify + start) / stock);
  }

  private double cost(String key, ProcessBuilder command) throws IOException {
    return Double.parseDouble(bench.once("cost " + key, () -> seconds(command.command())));
  }

  private static void printTimes(List<Rival> programs) throws IOException {
    Bench.heading(
        "program",
        "ours / stock BOLT",
        "ours / original",
        "stock BOLT / original",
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

  /** For each input and round, the CPU seconds of ours, stock BOLT's, the original and its copy. */
  private List<double[]> time() throws IOException {
    List<double[]> rounds = new ArrayList<>();
    for (Benchmark.Input input : unseen) {
      double once = seconds(List.of(subject.program(), input.args()));
      int repeats = (int) Math.ceil(TIMED_SECONDS / Math.max(once, 0.001));
      for (int round = 0; round < ROUNDS; round++) {
        String key = "time " + input.name() + " " + round;
        Random random = new Random(new SplittableRandom(key.hashCode()).nextLong());
        String seconds = bench.once(key, () -> round(input, repeats, random));
        rounds.add(Stream.of(seconds.split(" ")).mapToDouble(Double::parseDouble).toArray());
      }
    }
    return rounds;
  }

  /** The four files take turns, in a random order. */
  private String round(Benchmark.Input input, int repeats, Random random) throws IOException {
    List<Path> files = List.of(ours(), stock(), subject.program(), subject.program());
    List<Integer> order = new ArrayList<>(List.of(0, 1, 2, 3));
    Collections.shuffle(order, random);
    List<String> commands = new ArrayList<>();
    for (int side : order) {
      // Fresh copies, all made alike: where a file lies in the page cache changes its speed.
      Path copy =
          Disk.folder(bench.folder().resolve("timed-" + commands.size())).resolve(subject.name());
      Disk.copy(files.get(side), copy, Disk.PRIVATE_EXECUTABLE);
      String run =
          Stream.concat(Stream.of(copy.toString()), input.args().stream())
              .map(word -> "'" + word.replace("'", "'\\''") + "'")
              .collect(Collectors.joining(" "));
      commands.add((run + "\n").repeat(repeats));
    }
    Path turns = Installation.root().resolve("bench/turns.py");
    String[] seconds = Bench.run(inPlace(bench.command(turns, commands))).split(" ");
    return IntStream.range(0, files.size())
        .mapToObj(side -> seconds[order.indexOf(side)])
        .collect(Collectors.joining(" "));
  }

  private double seconds(List<?> words) throws IOException {
    String script = "TIMEFORMAT='%3U %3S'; time \"$@\" &>/dev/null";
    Object[] command =
        Stream.concat(Stream.of("bash", "-c", script, "bash"), words.stream()).toArray();
    String used = Bench.run(inPlace(bench.command(command)));
    return Stream.of(used.split(" ")).mapToDouble(Double::parseDouble).sum();
  }
}
