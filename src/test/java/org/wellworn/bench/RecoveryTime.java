package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Rewriter;
import org.wellworn.formats.TextProfiles;
import org.wellworn.layout.Layout;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;
import org.wellworn.support.TextInput;

/**
 * The time of recovering a file, in a JVM that has just started, beside that of BOLT's rewrite of
 * it. Started by bench/recovery as: WORK FILE PROFILE
 */
final class RecoveryTime {
  private static final int OWN_TICKS_AT = 11;
  private static final int CHILDREN_TICKS_AT = 13;

  private RecoveryTime() {}

  public static void main(String[] args) throws IOException {
    Path work = Path.of(args[0]).resolve("time");
    Disk.delete(work);
    Rewriter rewriter =
        new Rewriter(
            Bolt.find(""),
            Path.of(args[1]),
            Disk.folder(work),
            work.resolve("log"),
            Progress.SILENT);
    Bench.heading("step", "wall-clock seconds", "CPU seconds");
    time("recovery, with its copy for BOLT", OWN_TICKS_AT, rewriter::withSymbols);
    try (TextInput input = TextInput.open(Path.of(args[2]))) {
      Layout layout = Layout.stock(new TextProfiles(rewriter.withSymbols().elf()).read(input));
      time(
          "the rewrite; the CPU time is BOLT's alone",
          CHILDREN_TICKS_AT,
          () -> {
            rewriter.rewrite(layout, work.resolve("rewritten"));
            return work;
          });
    }
    Disk.delete(work);
  }

  private static void time(String name, int ticksAt, Bench.Step step) throws IOException {
    double cpu = cpuSeconds(ticksAt);
    long start = System.nanoTime();
    step.run();
    Bench.row(name, (System.nanoTime() - start) / 1e9, cpuSeconds(ticksAt) - cpu);
  }

  /** User and system time, which are two fields after the command's name, in hundredths. */
  private static double cpuSeconds(int at) throws IOException {
    String stat = Files.readString(Path.of("/proc/self/stat"));
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    return (Long.parseLong(fields[at]) + Long.parseLong(fields[at + 1])) / 100.0;
  }
}
