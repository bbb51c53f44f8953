package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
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
        "Tunes your distribution's g++ on a small build, and shows the measured gain. It"
            + " installs the packages that it lacks, and leaves your store alone.")
final class DemoCommand extends BaseCommand {
  @Option(
      names = "--keep",
      paramLabel = "DIR",
      description = "Work in this new or empty folder, and leave the sources and the store there.")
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
    List<Demo.Misses> outcome;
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
      terminal.say(
          "To go on: WELLWORN_HOME=%s wellworn exec %s -- g++ ARGS",
          folder.resolve("home"), Demo.NAME);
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

  private static void print(List<Demo.Misses> measured) {
    MarkdownTable table = new MarkdownTable("source", "original", List.of("release", "ratio"));
    for (Demo.Misses each : measured) {
      table.row(
          each.source() + (each.tunedOn() ? "" : " (not tuned on)"),
          String.format(Locale.ROOT, "%,d", each.original()),
          List.of(
              String.format(Locale.ROOT, "%,d", each.release()),
              String.format(Locale.ROOT, "%.2f", (double) each.release() / each.original())));
    }
    System.out.printf(
        "%nThese are the L1 instruction misses of g++ -O2 -c, simulated by cachegrind.%n%n%s%n"
            + "Every object file was identical to the original's.%n",
        table);
  }
}
