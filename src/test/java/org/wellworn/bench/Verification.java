package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Rewriter;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.formats.TextProfiles;
import org.wellworn.layout.Layout;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;
import org.wellworn.support.TextInput;

/** Measures {@code wellworn verify}. Started by bench/verify, which explains the arguments. */
final class Verification {
  private static final int FAULTS = 1000;
  private static final double TARGET = 0.99;

  private Verification() {}

  private record Release(Path original, Path file) {}

  public static void main(String[] args) throws IOException {
    Path work = Disk.folder(Path.of(args[1]));
    List<Release> releases = new ArrayList<>();
    for (int i = 2; i + 1 < args.length; i += 2) {
      releases.add(new Release(Path.of(args[i]), Path.of(args[i + 1])));
    }
    boolean isMet =
        switch (args[0]) {
          case "accept" -> accept(releases);
          case "faults" -> faults(releases, work);
          default -> time(Path.of(args[2]), Path.of(args[3]), work.resolve("time"));
        };
    System.exit(isMet ? 0 : 1);
  }

  private static boolean accept(List<Release> releases) throws IOException {
    Bench.heading("file", "moved functions", "not shown equal", "accepted");
    boolean isMet = true;
    for (Release release : releases) {
      Verdict verdict = new Verifier(release.original).check(release.file);
      boolean concernsAll = verdict.differences().stream().anyMatch(each -> each.function() == 0);
      double share =
          concernsAll ? 0 : 1 - (double) verdict.differences().size() / verdict.functions();
      Bench.row(
          release.original.getFileName(),
          verdict.functions(),
          verdict.differences().size(),
          String.format(Locale.ROOT, "%.2f%%", 100 * share));
      isMet &= share >= TARGET;
    }
    return isMet;
  }

  /** Each release gets as many faults, and each kind that it has as many of those. */
  private static boolean faults(List<Release> releases, Path work) throws IOException {
    Map<SeededFaults.Kind, int[]> counts = new EnumMap<>(SeededFaults.Kind.class);
    int missed = 0;
    for (int r = 0; r < releases.size(); r++) {
      Release release = releases.get(r);
      Verifier verifier = new Verifier(release.original);
      Verdict clean = verifier.check(release.file);
      SeededFaults faults =
          new SeededFaults(release.original, release.file, work.resolve("faulty"), r);
      for (int i = r * FAULTS / releases.size(); i < (r + 1) * FAULTS / releases.size(); i++) {
        SeededFaults.Fault fault = faults.next(faults.kinds().get(i % faults.kinds().size()));
        int outcome = 0;
        if (!faults.isFound(fault, verifier, clean)) {
          Optional<String> harmless = faults.whyHarmless(fault);
          System.out.println(
              release.original.getFileName() + ": " + fault + ": " + harmless.orElse("MISSED"));
          outcome = harmless.isPresent() ? 1 : 2;
          missed += outcome - 1;
        }
        counts.computeIfAbsent(fault.kind(), kind -> new int[3])[outcome]++;
      }
    }
    Files.deleteIfExists(work.resolve("faulty"));
    Bench.heading("faults in", "found", "left it equivalent", "missed");
    counts.forEach(
        (kind, row) ->
            Bench.row(
                kind.name().toLowerCase(Locale.ROOT).replace('_', ' '), row[0], row[1], row[2]));
    return missed <= (1 - TARGET) * FAULTS;
  }

  /**
   * BOLT's time is that of its last run, from when it got its list of functions to the end of its
   * log.
   */
  private static boolean time(Path file, Path profile, Path work) throws IOException {
    Disk.delete(work);
    Path log = Disk.folder(work).resolve("log");
    Rewriter rewriter = new Rewriter(Bolt.find(""), file, work, log, Progress.SILENT);
    try (TextInput input = TextInput.open(profile)) {
      rewriter.rewrite(
          Layout.stock(new TextProfiles(rewriter.withSymbols().elf()).read(input)),
          work.resolve("release"));
    }
    Instant start = Files.getLastModifiedTime(work.resolve("release.bolt.functions")).toInstant();
    double bolt =
        Duration.between(start, Files.getLastModifiedTime(log).toInstant()).toMillis() / 1e3;
    double verify =
        Bench.seconds(new Bench(work).wellworn("verify", file, work.resolve("release")));
    Bench.heading("file", "BOLT's rewrite, seconds", "verify, seconds", "ratio");
    Bench.row(file.getFileName(), bolt, verify, verify / bolt);
    Disk.delete(work);
    return verify <= bolt / 2;
  }
}
