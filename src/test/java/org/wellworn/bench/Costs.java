package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.wellworn.bolt.Bolt;
import org.wellworn.experiment.Interval;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.FunctionCheck;
import org.wellworn.profile.Profile;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.TextInput;

/**
 * What Wellworn itself costs, beside the tools that it stands for. Started by bench/costs as: WORK
 * BINARY PROFILE [PART...], where a part is fold, scale, start, launcher or exec.
 */
final class Costs {
  private static final int LINES = 345_000;

  private final Bench bench;
  private final Path binary;
  private final Profile profile;
  private final Path full;
  private final Path tenth;

  private interface Timed {
    double seconds() throws IOException;
  }

  private Costs(Path work, Path binary, Path file) throws IOException {
    this.bench = new Bench(work);
    this.binary = binary;
    try (TextInput input = TextInput.open(file)) {
      profile =
          first(((Fdata.Branches) FdataReader.read(input, FunctionCheck.NONE)).profile(), LINES);
    }
    full = Bench.write(profile, Disk.folder(work).resolve("full.fdata"));
    tenth = Bench.write(first(profile, profile.size() / 10), work.resolve("tenth.fdata"));
    bench.once(
        "add",
        () ->
            Bench.run(bench.wellworn("add", "p", binary))
                + Bench.run(bench.wellworn("import", "p", full)));
  }

  public static void main(String[] args) throws IOException {
    Costs costs = new Costs(Path.of(args[0]), Path.of(args[1]), Path.of(args[2]));
    System.out.printf(
        "A profile of %d lines and %d MB.%n", costs.profile.size(), Files.size(costs.full) >> 20);
    Bench.heading("ours", "beside", "our seconds", "its seconds", "ratio", "control: its / its");
    for (String part :
        args.length > 3
            ? List.of(args).subList(3, args.length)
            : List.of("fold", "scale", "start", "launcher", "exec")) {
      switch (part) {
        case "fold" -> costs.fold();
        case "scale" -> costs.scale();
        case "start" -> costs.start();
        case "launcher" -> costs.launcher();
        case "exec" -> costs.exec();
        default -> throw new IllegalArgumentException("no part is named " + part);
      }
    }
  }

  private static Profile first(Profile profile, int edges) {
    Profile.Builder part = new Profile.Builder();
    profile.functions().forEach(part::function);
    for (int edge = 0; edge < Math.min(edges, profile.size()); edge++) {
      part.add(profile.from(edge), profile.to(edge), profile.count(edge));
    }
    return part.build();
  }

  /** Times theirs, each of ours, and theirs again, in every round. */
  private static void compare(int rounds, String beside, Timed theirs, Map<String, Timed> ours)
      throws IOException {
    Map<String, List<Double>> times = new TreeMap<>();
    List<Double> before = new ArrayList<>();
    List<Double> after = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      before.add(theirs.seconds());
      for (Map.Entry<String, Timed> each : new TreeMap<>(ours).entrySet()) {
        times
            .computeIfAbsent(each.getKey(), key -> new ArrayList<>())
            .add(each.getValue().seconds());
      }
      after.add(theirs.seconds());
    }
    List<Double> both =
        IntStream.range(0, rounds).mapToObj(i -> Math.sqrt(before.get(i) * after.get(i))).toList();
    times.forEach(
        (label, own) ->
            Bench.row(
                label,
                beside,
                Bench.geometricMean(own),
                Bench.geometricMean(both),
                ratio(own, both),
                ratio(after, before)));
  }

  private static Object ratio(List<Double> one, List<Double> other) {
    List<Double> ratios =
        IntStream.range(0, one.size()).mapToObj(i -> one.get(i) / other.get(i)).toList();
    return Interval.of(ratios).map(Object.class::cast).orElse(ratios.get(0));
  }

  private double importSeconds(String name, Path file) throws IOException {
    ProcessBuilder builder = bench.wellworn("import", name, file);
    builder.environment().put("WELLWORN_JAVA_OPTS", "-Xmx512m");
    return Bench.seconds(builder);
  }

  private void fold() throws IOException {
    Path merge = Bolt.find("").executable().resolveSibling("merge-fdata");
    compare(
        5,
        "`merge-fdata` of two",
        () ->
            Bench.seconds(
                bench.command(merge, full, full, "-o", bench.folder().resolve("merged.fdata"))),
        Map.of("`import`, 512 MB heap", () -> importSeconds("p", full)));
  }

  private void scale() throws IOException {
    for (Map.Entry<String, Integer> history : Map.of("young", 9, "old", 999).entrySet()) {
      bench.once(
          history.getKey(),
          () ->
              Bench.run(bench.wellworn("add", history.getKey(), binary))
                  + Bench.run(
                      bench.wellworn(
                          "import",
                          history.getKey(),
                          Collections.nCopies(history.getValue(), tenth))));
    }
    compare(
        5,
        "the 10th, of a tenth of the lines",
        () -> importSeconds("young", tenth),
        Map.of(
            "`import` of the 1,000th run",
            () -> importSeconds("old", tenth),
            "`import` of ten times the lines",
            () -> importSeconds("p", full)));
  }

  private void start() throws IOException {
    compare(
        20,
        "`java -version`",
        () ->
            Bench.seconds(
                bench.command(Path.of(System.getProperty("java.home"), "bin", "java"), "-version")),
        Map.of(
            "`status`",
            () -> Bench.seconds(bench.wellworn("status", "p", "--json")),
            "`path`",
            () -> Bench.seconds(bench.wellworn("path", "p"))));
  }

  /** A thousand starts, so that a second of difference is a millisecond a start. */
  private void launcher() throws IOException {
    Path small = released("small");
    bench.once("install", () -> Bench.run(bench.wellworn("install", "small")));
    String loop = "for i in $(seq 1000); do \"$0\"; done >/dev/null";
    String release = Bench.run(bench.wellworn("path", "small"));
    compare(
        10,
        "the release itself",
        () -> Bench.seconds(bench.command("sh", "-c", loop, release)),
        Map.of(
            "1,000 starts when installed",
            () -> Bench.seconds(bench.command("sh", "-c", loop, small))));
  }

  /** A hundred starts, so that a second of difference is 10 ms a start. */
  private void exec() throws IOException {
    Path mounted = released("mounted");
    String loop = "for i in $(seq 100); do \"$@\"; done >/dev/null";
    Path wellworn = Installation.root().resolve("bin/wellworn");
    compare(
        10,
        "the program itself",
        () -> Bench.seconds(bench.command("sh", "-c", loop, "sh", mounted)),
        Map.of(
            "100 starts through `exec`",
            () ->
                Bench.seconds(
                    bench.command(
                        "sh", "-c", loop, "sh", wellworn, "exec", "mounted", "--", mounted))));
  }

  /** A small program that has a release. */
  private Path released(String name) throws IOException {
    Path small = bench.folder().resolve(name);
    bench.once(
        name,
        () -> {
          Bench.run(
              bench.command(
                  "cc",
                  "-O2",
                  "-Wl,--emit-relocs",
                  Installation.root().resolve("src/test/programs/branchy.c"),
                  "-o",
                  small));
          Bench.run(bench.wellworn("add", name, small));
          Bench.run(bench.wellworn("run", name));
          return Bench.run(bench.wellworn("optimize", name, "--force"));
        });
    return small;
  }
}
