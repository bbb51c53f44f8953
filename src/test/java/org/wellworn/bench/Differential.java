package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** Releases generated programs, and compares them. Started by bench/differential as: WORK BUILDS */
final class Differential {
  private Differential() {}

  public static void main(String[] args) throws IOException {
    Bench bench = new Bench(Path.of(args[0]).toAbsolutePath());
    Map<String, int[]> rows = new TreeMap<>();
    int failures = 0;
    for (int seed = 0; seed < Integer.parseInt(args[1]); seed++) {
      Path folder = bench.folder().resolve("build-" + seed);
      GeneratedBuild build = new GeneratedBuild(seed, folder);
      String[] result = bench.once("seed " + seed, () -> compare(build, folder)).split(" ", 3);
      boolean isSame = result[2].equals("same");
      if (!isSame) {
        System.out.printf("%s: %s: %s%n", folder, String.join(" ", build.flags), result[2]);
        failures++;
      }
      int[] row = rows.computeIfAbsent(build.flags.get(0), compiler -> new int[4]);
      row[0]++;
      row[1] += Integer.parseInt(result[0]);
      row[2] += Integer.parseInt(result[1]);
      row[3] += isSame ? 0 : 1;
    }
    Bench.heading(
        "compiler",
        "builds",
        "moved functions",
        "left in place as unverified",
        "refused or different");
    rows.forEach((compiler, row) -> Bench.row(compiler, row[0], row[1], row[2], row[3]));
    System.exit(failures == 0 ? 0 : 1);
  }

  /** The folder of a build is kept only if something went wrong. */
  private static String compare(GeneratedBuild build, Path folder) throws IOException {
    Disk.delete(folder);
    try {
      GeneratedBuild.Outcome outcome = build.compare();
      if (outcome.difference().isEmpty()) {
        Disk.delete(folder);
      }
      return "%d %d %s"
          .formatted(
              outcome.moved(),
              outcome.unverified(),
              outcome.difference().isEmpty() ? "same" : "differs: " + outcome.difference());
    } catch (Problem refusal) {
      return "0 0 refused: " + refusal.getMessage();
    }
  }
}
