package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.formats.PerfData;
import org.wellworn.support.Subprocess;

/**
 * Finds the files in which processes spend their CPU time. It samples with perf where that is
 * allowed. Elsewhere it reads {@code /proc}, which charges a library's time to the executable and
 * misses very short processes.
 */
public final class CpuWatch {
  private static final int HERTZ = 1999;
  private static final int LINE = 64;
  private static final double HOT = 0.9;

  /** With fewer samples than this, even a large program would seem to have little hot code. */
  private static final int FEWEST_SAMPLES = 400;

  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);

  private final Path work;
  private final boolean usesPerf;

  /** What was seen, and how the watched command ended. */
  public record Result(List<CpuUse> files, boolean usedPerf, int status) {}

  /** Prepares to watch, with a folder for perf's files. */
  public CpuWatch(Path work) throws IOException {
    this.work = work;
    usesPerf =
        Subprocess.find("perf").isPresent()
            && Subprocess.capture(Subprocess.of(perf(List.of("--", "true")))).succeeded();
  }

  private List<String> perf(List<String> rest) {
    return Stream.concat(
            Stream.of(
                "perf",
                "record",
                "-q",
                "-o",
                work.resolve("perf.data").toString(),
                "--no-buildid",
                "--no-bpf-event",
                "-e",
                "cpu-clock:u",
                "-F",
                "" + HERTZ),
            rest.stream())
        .toList();
  }

  /**
   * Runs a command once with this process's own input and output, and watches all that it starts.
   */
  public Result command(List<String> words) throws IOException {
    List<String> wrapped = perf(Stream.concat(Stream.of("--"), words.stream()).toList());
    Process process = Subprocess.of(usesPerf ? wrapped : words).inheritIO().start();
    List<CpuUse> seen =
        usesPerf
            ? List.of()
            : poll(
                () -> Stream.concat(Stream.of(process.toHandle()), process.descendants()),
                process::isAlive,
                false);
    int status = process.onExit().join().exitValue();
    return new Result(usesPerf ? sampled() : seen, usesPerf, status);
  }

  /** Watches every process that this user may see, and all that those start, for a time. */
  public Result machine(Duration length) throws IOException {
    Supplier<Stream<ProcessHandle>> others =
        () ->
            ProcessHandle.allProcesses()
                .filter(
                    each -> !each.equals(ProcessHandle.current()) && executable(each).isPresent());
    String pids =
        others.get().map(each -> Long.toString(each.pid())).collect(Collectors.joining(","));
    // perf gives up if it runs out of descriptors, or if the only process ends as it starts.
    if (usesPerf
        && Subprocess.capture(
                Subprocess.of(
                    perf(
                        List.of(
                            "-p", pids, "--", "sleep", Double.toString(length.toMillis() / 1e3)))))
            .succeeded()) {
      return new Result(sampled(), true, 0);
    }
    Instant end = Instant.now().plus(length);
    return new Result(poll(others, () -> Instant.now().isBefore(end), true), false, 0);
  }

  private List<CpuUse> sampled() throws IOException {
    PerfData data = PerfData.read(work.resolve("perf.data"), work);
    List<CpuUse> files = new ArrayList<>();
    for (String file : data.sampledFiles()) {
      Map<Long, Long> byLine = new HashMap<>();
      data.samples(file).forEach((offset, count) -> byLine.merge(offset / LINE, count, Long::sum));
      long[] counts = byLine.values().stream().mapToLong(Long::longValue).sorted().toArray();
      long all = Arrays.stream(counts).sum();
      int lines = 0;
      for (long covered = 0; covered < HOT * (double) all; lines++) {
        covered += counts[counts.length - 1 - lines];
      }
      OptionalLong hot =
          all < FEWEST_SAMPLES ? OptionalLong.empty() : OptionalLong.of((long) lines * LINE);
      files.add(new CpuUse(Path.of(file), (double) all / HERTZ, hot));
    }
    return files;
  }

  private static List<CpuUse> poll(
      Supplier<Stream<ProcessHandle>> processes, BooleanSupplier goesOn, boolean haveRunBefore) {
    Map<ProcessHandle, Duration> last = new HashMap<>();
    Map<Path, Double> seconds = new HashMap<>();
    for (boolean counts = !haveRunBefore; goesOn.getAsBoolean(); counts = true) {
      for (ProcessHandle process : processes.get().toList()) {
        Optional<Path> file = executable(process);
        Optional<Duration> used = process.info().totalCpuDuration();
        if (file.isPresent() && used.isPresent()) {
          Duration before =
              Objects.requireNonNullElse(last.put(process, used.get()), Duration.ZERO);
          seconds.merge(
              file.get(), counts ? used.get().minus(before).toMillis() / 1e3 : 0, Double::sum);
        }
      }
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
    }
    return seconds.entrySet().stream()
        .filter(each -> each.getValue() > 0)
        .map(each -> new CpuUse(each.getKey(), each.getValue(), OptionalLong.empty()))
        .toList();
  }

  /** Empty for a process that is another user's, is the kernel's, or has just ended. */
  private static Optional<Path> executable(ProcessHandle process) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/" + process.pid() + "/exe")));
    } catch (IOException unseen) {
      return Optional.empty();
    }
  }
}
