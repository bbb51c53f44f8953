package org.wellworn.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.wellworn.elf.Elf;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;

/** The harmless commands that use a file, and how they behave in the sandbox with a copy of it. */
final class SweepJobs {
  private static final Pattern STARTED =
      Pattern.compile("(?:calling init|initialize program): (\\S+)");

  /** Every program of these packages answers --help and --version, and does nothing else then. */
  private static final Pattern WITH_HELP =
      Pattern.compile(
          "coreutils|diffutils|findutils|binutils-x86-64-linux-gnu|gettext(-base)?|util-linux"
              + "|bsdextrautils|procps|man-db|groff-base|fontconfig|icu-devtools|llvm-14"
              + "|postgresql(-client)?-\\d+|mariadb-client(-core)?");

  private static final int MOST_JOBS_FOR_A_FILE = 4;
  private static final int REPLAYS_ON_A_DIFFERENCE = 4;
  private static final int SECONDS = 120;

  private final Path folder;
  private final Map<Path, List<String>> jobsByFile = new TreeMap<>();

  /** How a file is used, from the most telling way to the least. */
  enum Use {
    WORK,
    HELP,
    LOADING,
    NONE
  }

  /**
   * What the commands showed of a copy.
   *
   * @param ranMovedCode whether they behave differently once all moved code is replaced by traps
   * @param difference how the copy behaved differently; empty if it did not
   */
  record Trial(Use use, boolean ranMovedCode, String difference) {
    static final Trial NONE = new Trial(Use.NONE, false, "");
  }

  /** Makes the jobs' inputs, and asks the loader which files each job uses. */
  SweepJobs(Path folder) throws IOException {
    this.folder = folder;
    String inputs =
        """
        for input in prose:40:prose.txt access-log:300:access.log; do
          IFS=: read -r script size file <<<"$input"
          awk -v size="$size" -f "$0/common/seeded.awk" -f "$0/common/$script.awk" >"$file"
        done
        cp "$0/clang/sources/table.c" . && gcc -O2 -g -c table.c
        """;
    Path bench = Installation.root().resolve("bench");
    Bench.run(
        new ProcessBuilder("bash", "-ec", inputs, bench.resolve("suite").toString())
            .directory(Disk.folder(folder.resolve("inputs")).toFile()));
    Path shell = Path.of("/bin/sh").toRealPath();
    for (String job : Files.readAllLines(bench.resolve("debian/sweep-jobs"))) {
      if (!job.startsWith("#")) {
        Behaviour traced = play("export LD_DEBUG=files; " + job, shell, shell, "traced");
        if (succeeded(traced)) {
          noteFiles(job, Files.readString(folder.resolve("traced/stderr"), ISO_8859_1));
        } else {
          System.err.println("This job fails on the originals, and is left out: " + job);
        }
      }
    }
  }

  private void noteFiles(String job, String trace) throws IOException {
    Set<Path> files = new TreeSet<>();
    for (MatchResult started : STARTED.matcher(trace).results().toList()) {
      Path file = Path.of("/usr/bin").resolve(started.group(1));
      if (Files.exists(file)) {
        files.add(file.toRealPath());
      }
    }
    files.forEach(file -> jobsByFile.computeIfAbsent(file, key -> new ArrayList<>()).add(job));
  }

  /** The files that real work starts or loads. */
  Set<Path> files() {
    return jobsByFile.keySet();
  }

  /** Runs what uses a file, with the original, with its copy, and with a copy full of traps. */
  Trial compare(Path file, String inPackage, Path copy, Path trapped) throws IOException {
    List<String> jobs = jobsByFile.getOrDefault(file, List.of());
    Use use = Use.WORK;
    if (jobs.isEmpty() && Elf.open(file).isLibrary()) {
      use = Use.LOADING;
      jobs = List.of("python3 -c 'import _ctypes; _ctypes.dlopen(\"" + file + "\", 1)'");
    } else if (jobs.isEmpty() && WITH_HELP.matcher(inPackage).matches()) {
      use = Use.HELP;
      jobs = List.of(file + " --help", file + " --version");
    }
    Trial trial = Trial.NONE;
    for (String job : jobs.subList(0, Math.min(jobs.size(), MOST_JOBS_FOR_A_FILE))) {
      List<Behaviour> originals = new ArrayList<>(List.of(play(job, file, file, "original")));
      if (succeeded(originals.get(0))) {
        Optional<String> difference = difference(job, file, copy, originals);
        if (difference.isPresent()) {
          return new Trial(use, true, difference.get() + ", in: " + job);
        }
        boolean ran =
            trial.ranMovedCode
                || play(job, file, trapped, "copy").differenceFrom(originals).isPresent();
        trial = new Trial(use, ran, "");
      }
    }
    return trial;
  }

  /** As in a release's check, what varies between replays of the original may vary in the copy. */
  private Optional<String> difference(String job, Path file, Path copy, List<Behaviour> originals)
      throws IOException {
    Behaviour seen = play(job, file, copy, "copy");
    while (seen.differenceFrom(originals).isPresent()
        && originals.size() <= REPLAYS_ON_A_DIFFERENCE) {
      originals.add(play(job, file, file, "original" + originals.size()));
    }
    return seen.differenceFrom(originals);
  }

  private static boolean succeeded(Behaviour behaviour) {
    return behaviour.ending().text().equals("exit 0");
  }

  private Behaviour play(String job, Path file, Path inItsPlace, String name) throws IOException {
    Path out = folder.resolve(name);
    Disk.delete(out);
    Recording recording =
        Recording.of(
            folder.resolve("recording"), List.of("sh", "-ec", job), folder.resolve("inputs"));
    Sandbox.Outcome outcome =
        new Sandbox(file, true, 4L << 30, 1 << 28, false)
            .observe(recording, inItsPlace, out, SECONDS);
    if (outcome instanceof Sandbox.Ran ran) {
      return Behaviour.in(out, ran.ending());
    }
    throw new IOException("the sandbox did not run '" + job + "': " + outcome);
  }
}
