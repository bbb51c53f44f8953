package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.wellworn.bolt.Rewriter;
import org.wellworn.formats.PerfData;
import org.wellworn.formats.PerfProfiles;
import org.wellworn.profile.Profile;
import org.wellworn.program.Deployment;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Ending;
import org.wellworn.serve.LiveProcess;
import org.wellworn.store.History;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/** Samples a server with perf, a window at a time, while it runs its release at full speed. */
public record PerfWindows(
    StoredBinaries binaries, History history, Deployment deployment, Progress progress) {
  /** A window with fewer samples than this caught the server idle, and would only add noise. */
  private static final int FEWEST_SAMPLES = 500;

  private static final Pattern SAMPLES = Pattern.compile("SAMPLE events: +(\\d+)");

  private static final Duration GRACE = Duration.ofMinutes(2);

  /**
   * Branch records where the processor has them, and else the clock. Code that runs once for each
   * request is what misses the cache, and it takes some 100,000 clock samples to see all of that.
   */
  private static final List<List<String>> EVENTS =
      List.of(
          List.of("-e", "cycles:u", "-j", "any,u", "-F", "499"),
          List.of("-e", "cpu-clock:u", "-F", "9973"));

  /** Whether this user can sample a process with perf. */
  public boolean isPossible() throws IOException {
    try (Scratch scratch = binaries.folder().scratch()) {
      return event(scratch).isPresent();
    }
  }

  private static Optional<List<String>> event(Scratch scratch) throws IOException {
    for (List<String> event : EVENTS) {
      if (Subprocess.capture(perf(event, scratch.resolve("probe.data"), "--", "true"))
          .succeeded()) {
        return Optional.of(event);
      }
    }
    return Optional.empty();
  }

  private static ProcessBuilder perf(List<String> event, Path output, String... rest) {
    List<String> command = new ArrayList<>(List.of("perf", "record", "-o", output.toString()));
    command.addAll(List.of("--no-buildid", "--no-bpf-event", "--max-size=128M"));
    command.addAll(event);
    command.addAll(List.of(rest));
    return Subprocess.of(command);
  }

  /** Whether there is a process to sample. */
  public boolean hasProcesses() throws IOException {
    return !processes().isEmpty();
  }

  private List<LiveProcess> processes() throws IOException {
    return LiveProcess.of(binaries.folder(), binaries.current().build()).stream()
        .filter(process -> !process.isInstrumented())
        .toList();
  }

  /**
   * Samples all the server's processes for a time.
   *
   * @return the seconds of CPU time in user mode that they were seen to use, or 0 if that made no
   *     run
   */
  public double record(Duration length) throws IOException {
    String build = binaries.current().build();
    try (Scratch scratch = binaries.folder().scratch()) {
      List<String> event = event(scratch).orElse(null);
      if (event == null) {
        throw new Problem(
            "perf cannot sample for this user any more",
            "Install linux-perf and set kernel.perf_event_paranoid to 2 or less, or run 'wellworn install %s --server=dumps'."
                .formatted(history.name()));
      }
      List<LiveProcess> processes = new ArrayList<>();
      Map<Path, Path> stored = new HashMap<>();
      Map<Path, String> labels = new HashMap<>();
      for (LiveProcess process : processes()) {
        // perf names a file by its path, which processes of several releases may share.
        if (labels.putIfAbsent(process.executable(), process.label()) == null) {
          storedCopy(process, scratch).ifPresent(copy -> stored.put(process.executable(), copy));
        }
        if (stored.containsKey(process.executable())
            && process.label().equals(labels.get(process.executable()))) {
          processes.add(process);
        }
      }
      Path file = scratch.resolve("perf.data");
      if (processes.isEmpty() || !sample(event, processes, length, file)) {
        return 0;
      }
      long samples = samplesIn(file);
      if (samples < FEWEST_SAMPLES) {
        history.countSkip(SkipReason.IDLE);
        return 0;
      }
      Profile window =
          read(
              binaries.rewriter(scratch, "perf", progress),
              PerfData.read(file, scratch.path()),
              stored);
      if (window.size() == 0) {
        return 0;
      }
      int release = processes.stream().mapToInt(LiveProcess::release).max().orElse(0);
      Run.Origin origin =
          new Run.Origin(
              "perf-" + UUID.randomUUID(),
              "perf",
              Ending.UNKNOWN.text(),
              length.toMillis() / 1e3,
              true,
              release,
              "");
      deployment.submit(build, List.of(new NewRun(origin, () -> window)));
      return samples / Double.parseDouble(event.get(event.size() - 1));
    }
  }

  /** A copy of what a process runs; none if that is of an earlier build, or it has ended. */
  private Optional<Path> storedCopy(LiveProcess process, Scratch scratch) throws IOException {
    String build = binaries.current().build();
    if (process.release() == 0) {
      return Optional.of(binaries.original());
    } else if (history
        .release(process.release())
        .filter(it -> it.build().equals(build))
        .isEmpty()) {
      return Optional.empty();
    }
    Path copy =
        binaries.folder().location().below(binaries.folder().releases().resolve(process.label()));
    try {
      return Optional.of(
          Files.exists(copy)
              ? copy
              : Files.copy(process.image(), scratch.resolve("pruned-" + process.pid())));
    } catch (NoSuchFileException ended) {
      return Optional.empty();
    }
  }

  /** Returns false if perf failed because a process ended, as workers do. */
  private boolean sample(
      List<String> event, List<LiveProcess> processes, Duration length, Path file)
      throws IOException {
    String pids =
        processes.stream()
            .map(process -> Long.toString(process.pid()))
            .collect(Collectors.joining(","));
    Path log = binaries.folder().log("perf");
    Files.deleteIfExists(log);
    ProcessBuilder perf =
        perf(event, file, "-p", pids, "--", "sleep", Long.toString(length.toSeconds()));
    // When all the processes end, or the file is full, perf ends its sleep and reports that signal.
    int status = Subprocess.logged(perf, log, length.plus(GRACE)).orElse(-1);
    if (status == 0 || Files.readString(log).contains("Captured and wrote")) {
      return true;
    } else if (processes.stream().allMatch(process -> Files.exists(process.image()))) {
      throw new Problem(
          "perf could not sample " + history.name(),
          "Its messages are in %s; 'wellworn install %s --server=dumps' needs no perf."
              .formatted(log, history.name()));
    }
    return false;
  }

  private static Profile read(Rewriter rewriter, PerfData data, Map<Path, Path> stored)
      throws IOException {
    Profile.Builder window = new Profile.Builder();
    PerfProfiles profiles = new PerfProfiles(rewriter);
    for (Map.Entry<Path, Path> each : stored.entrySet()) {
      String sampled = each.getKey().toString();
      if (data.sampledFiles().contains(sampled)) {
        window.addAll(profiles.read(data, sampled, each.getValue()));
      }
    }
    return window.build();
  }

  private static long samplesIn(Path file) throws IOException {
    Matcher count =
        SAMPLES.matcher(
            Subprocess.capture("perf", "report", "--stats", "-i", file.toString()).output());
    return count.find() ? Long.parseLong(count.group(1)) : 0;
  }
}
