package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.experiment.Demo;
import org.wellworn.experiment.MarkdownTable;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description =
        "Tunes your distribution's sqlite3 on varied inputs, and shows the measured gain of each release. It"
            + " installs the packages that it lacks, and leaves your store alone.")
final class DemoCommand extends BaseCommand {
  @Option(
      names = "--keep",
      paramLabel = "DIR",
      description = "Work in this new or empty folder, and leave the inputs and the store there.")
  private @Nullable Path keep;

  private volatile boolean removing;

  @Override
  void act() throws IOException {
    if (keep != null
        && Files.exists(keep)
        && !(Files.isDirectory(keep) && Disk.list(keep).isEmpty())) {
      throw new Problem(keep + " is not an empty folder", "Give --keep a new or empty one.");
    }
    Path folder = (keep != null ? Files.createDirectories(keep) : temporaryFolder()).toRealPath();
    Demo.Outcome outcome;
    try {
      outcome = new Demo(folder, terminal).run();
    } catch (IOException | Problem failure) {
      if (removing) {
        return; // an interrupt has taken the folder away, and sets the exit status
      }
      throw failure;
    }
    terminal.rest();
    print(outcome);
    if (keep != null) {
      terminal.say("To go on: WELLWORN_HOME=%s wellworn status sqlite", folder.resolve("home"));
    }
  }

  /** A folder that goes at the end, also after an interrupt. */
  private Path temporaryFolder() throws IOException {
    Path parent = Path.of(System.getenv().getOrDefault("TMPDIR", ""));
    Path folder =
        Files.createTempDirectory(parent.isAbsolute() ? parent : Path.of("/tmp"), "wellworn-demo");
    Runtime.getRuntime().addShutdownHook(new Thread(() -> remove(folder)));
    return folder;
  }

  private void remove(Path folder) {
    removing = true;
    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
    try {
      Disk.delete(folder);
    } catch (IOException e) {
      System.err.println("The demo left " + folder + " behind. You can remove it.");
    }
  }

  private static void print(Demo.Outcome outcome) {
    Demo.Measured original = outcome.measured().get(0);
    Map<String, List<String>> rows = new LinkedHashMap<>();
    outcome.played().forEach(input -> rows.put(input, List.of(input)));
    rows.put("all of these", outcome.played());
    outcome.unseen().forEach(input -> rows.put(input + " (never run)", List.of(input)));
    List<Demo.Measured> releases = outcome.measured().subList(1, outcome.measured().size());
    MarkdownTable table =
        new MarkdownTable(
            "input",
            "original",
            releases.stream()
                .map(it -> "release %d (after run %d)".formatted(it.release(), it.runs()))
                .toList());
    rows.forEach(
        (label, inputs) ->
            table.row(
                label,
                String.format(Locale.ROOT, "%,d", original.total(inputs)),
                releases.stream().map(release -> share(release, original, inputs)).toList()));
    Demo.Measured last = outcome.measured().get(releases.size());
    System.out.printf(
        "%nL1 instruction misses, simulated by cachegrind. A release's are a share of the"
            + " original's.%n%n%s%nThe last release has %s of the original's misses. Every output"
            + " was identical to the original's.%n",
        table, share(last, original, outcome.played()));
  }

  private static String share(Demo.Measured release, Demo.Measured original, List<String> inputs) {
    return String.format(
        Locale.ROOT, "%.2f", (double) release.total(inputs) / original.total(inputs));
  }
}
