package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.BoltSelfTest;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.NotOptimizedReason;
import org.wellworn.bolt.Original;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.ReadableNames;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.SandboxLimits;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "doctor",
    description = "Checks the tools, the sandbox and a binary, and says how to fix each problem.")
final class DoctorCommand extends BaseCommand {
  private static final int START_UP_BYTES = 1024;

  @Parameters(
      paramLabel = "BINARY",
      arity = "0..1",
      description = "An executable or shared library to check.")
  private @Nullable Path binary;

  private final List<Problem> warnings = new ArrayList<>();
  private int failures;

  private interface Probe {
    String run() throws IOException;
  }

  @Override
  void act() throws IOException {
    Home home = Home.locate();
    check(
        "store",
        true,
        () -> new StoreFindings(workspace(Progress.SILENT), address()).describe(warnings::add));
    check("BOLT", true, () -> bolt(home));
    check("sandbox", false, () -> sandbox(home));
    checkTool("valgrind", "valgrind", "'optimize --search' and experiments cannot count misses");
    checkTool(
        "perf",
        "linux-perf (on Ubuntu, linux-tools-generic)",
        "servers are recorded with the slower instrumented copy, and perf.data cannot be imported");
    Path file = binary;
    if (file != null) {
      check("binary", true, () -> describe(InputCheck.inspect(file)));
      if (failures == 0) {
        Path cache = Files.createTempDirectory("wellworn");
        try {
          foresee(Original.of(file, cache, Progress.SILENT));
        } finally {
          Disk.delete(cache);
        }
      }
    }
    if (failures > 0) {
      throw new Problem(
          failures + (failures == 1 ? " check" : " checks") + " failed",
          "Fix what is marked FAIL above.");
    }
  }

  /** A probe may add warnings, which follow its own line. */
  private void check(String subject, boolean needed, Probe probe) {
    try {
      System.out.printf("ok    %-9s %s%n", subject, probe.run());
    } catch (IOException | Problem failure) {
      Problem problem = Problem.from(failure);
      failures += needed ? 1 : 0;
      print(needed ? "FAIL" : "warn", subject, problem.getMessage(), problem.mend());
    }
    warnings.forEach(problem -> print("warn", subject, problem.getMessage(), problem.mend()));
    warnings.clear();
  }

  private static void print(String grade, String subject, String finding, String fix) {
    System.out.printf("%s  %-9s %s%n%16s%s%n", grade, subject, finding, "", fix);
  }

  private String bolt(Home home) throws IOException {
    Bolt bolt = Bolt.find(Settings.DEFAULT.under(home.settings()).text(Setting.BOLT));
    if (!BoltSelfTest.require(bolt, home.selfTests(), Progress.SILENT).isTested()) {
      warnings.add(
          new Problem(
              "it is newer than the versions that Wellworn was tested with, but has passed a self-test",
              "If it fails on a program, install BOLT %d to %d beside it."
                  .formatted(Bolt.OLDEST, Bolt.NEWEST)));
    }
    return "version " + bolt.version() + " at " + bolt.executable();
  }

  /** Warns of what would keep a binary from being recorded, or part of it from being optimized. */
  private static void foresee(Original original) throws IOException {
    try {
      InputCheck.requireCountable(original.file());
    } catch (Problem problem) {
      print("warn", "recording", problem.getMessage(), problem.mend());
    }
    long code = Math.max(1, bytes(Functions.of(original.elf()).all()));
    ReadableNames names = ReadableNames.forFile(original.file(), original.file().path());
    for (var met : NotOptimizedReason.foreseen(original).entrySet()) {
      // Every file has a few bytes of start-up code in assembly.
      if (met.getKey() == NotOptimizedReason.HAND_WRITTEN
          && bytes(met.getValue()) < START_UP_BYTES) {
        continue;
      }
      print(
          "warn",
          "code",
          String.format(
              Locale.ROOT,
              "up to %.1f%% may stay unoptimized, since it %s: %s",
              100.0 * bytes(met.getValue()) / code,
              met.getKey().cause(),
              NotOptimizedReason.largest(met.getValue(), names)),
          met.getKey().fix(original));
    }
  }

  private static long bytes(List<Functions.Function> functions) {
    return functions.stream().mapToLong(Functions.Function::size).sum();
  }

  private String sandbox(Home home) throws IOException {
    // Where a replay's changes can go depends on the file system of its folder.
    Path scratch =
        Files.isWritable(home.root()) ? home.root() : Path.of(System.getProperty("java.io.tmpdir"));
    Optional<String> lack = Sandbox.lack(scratch);
    if (lack.isPresent()) {
      throw new Problem(
          "there is none ("
              + lack.get()
              + "), so recorded runs use the slower instrumented copy, and no inputs are replayed to check a release",
          "Allow user namespaces (sysctl user.max_user_namespaces; on Ubuntu, kernel.apparmor_restrict_unprivileged_userns=0; in a container, --privileged), or set a check command.");
    }
    warnings.addAll(SandboxLimits.in(Path.of("").toAbsolutePath(), scratch));
    return "namespaces and overlay mounts work";
  }

  private void checkTool(String name, String debianPackage, String loss) {
    Problem missing =
        new Problem(
            "not found, so " + loss, "If you need that: sudo apt-get install " + debianPackage);
    check(name, false, () -> Subprocess.find(name).orElseThrow(() -> missing).toString());
  }

  private static String describe(Elf elf) {
    return (elf.isLibrary() ? "a shared library" : "an executable")
        + (elf.hasRelocations() ? " with symbols, relocations and " : " without relocations, with ")
        + elf.section(".text").orElseThrow().size() / 1024
        + " KiB of code";
  }
}
