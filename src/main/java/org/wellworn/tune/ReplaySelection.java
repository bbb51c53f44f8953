package org.wellworn.tune;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.sandbox.CpuByFile;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.TuneRun;
import org.wellworn.support.Progress;

/**
 * The recordings that stand for a command in the sandbox, and where they spend their CPU time.
 *
 * <p>A command may not repeat its work: a second {@code make} does nothing. So single processes are
 * replayed where that works, and the whole command where it does not, as for a server and its
 * clients. A recording counts only if its replay does about as much work as the real run did.
 *
 * @param seconds the real run's CPU seconds in each file, estimated from the replays
 * @param system likewise in the kernel
 * @param covered the real run's CPU seconds that the replays stand for
 */
record ReplaySelection(
    List<Replay> replays, Map<Path, Double> seconds, double system, double covered) {
  /** A replay must use this share of the real run's CPU time. */
  private static final double LEAST_WORK = 0.4;

  /** With this share of the CPU time explained, the other way of replaying is not tried. */
  private static final double ENOUGH = 0.7;

  private static final double LEAST_SHARE = 0.02;
  private static final int MOST_OF_AN_EXECUTABLE = 6;

  /** Each chosen process is replayed many times, so their CPU seconds are bounded together. */
  private static final double BUDGET_SECONDS = 15;

  private static final ReplaySelection NONE = new ReplaySelection(List.of(), Map.of(), 0, 0);

  /** A recording that can be replayed, with how its replay ends and where that spends its time. */
  record Replay(Recording recording, Recording.End end, CpuByFile cpu) {
    double total() {
      return cpu.system()
          + cpu.anonymous()
          + cpu.files().values().stream().mapToDouble(each -> each).sum();
    }

    /** Whether enough of its time goes to a file for a profile of that to be worth taking. */
    boolean uses(Path file) {
      return cpu.files().getOrDefault(file, 0.0) >= LEAST_SHARE * total();
    }
  }

  /** Tries a command's recordings in the sandbox, which works below the folder {@code work}. */
  static ReplaySelection of(TuneRun run, Sandbox sandbox, Path work, Progress progress)
      throws IOException {
    Trials trials = new Trials(run, sandbox, work, progress);
    Map<Path, List<Recording>> groups = new TreeMap<>();
    for (Recording process : run.processes()) {
      Optional<Path> executable = process.executable();
      if (!process.isServer()
          && executable.isPresent()
          && trials.cpuOf(executable.get()) >= LEAST_SHARE * run.cpu()) {
        groups.computeIfAbsent(executable.get(), key -> new ArrayList<>()).add(process);
      }
    }
    // Only the whole command has the standard input that its own process read.
    Path own = run.command().executable().orElse(Path.of(""));
    double inChildren =
        groups.entrySet().stream()
            .filter(group -> !group.getKey().equals(own) || group.getValue().size() > 1)
            .mapToDouble(group -> trials.cpuOf(group.getKey()))
            .sum();
    boolean childrenFirst = inChildren >= run.cpu() / 2;
    ReplaySelection first = childrenFirst ? trials.processes(groups) : trials.whole();
    if (first.covered >= ENOUGH * run.cpu()) {
      return first;
    }
    ReplaySelection second = childrenFirst ? trials.whole() : trials.processes(groups);
    return second.covered > first.covered ? second : first;
  }

  /** This selection, and replays that stand for some further CPU seconds of the real run. */
  private ReplaySelection plus(List<Replay> more, double real) {
    if (more.isEmpty()) {
      return this;
    }
    double scale = real / more.stream().mapToDouble(Replay::total).sum();
    Map<Path, Double> sum = new TreeMap<>(seconds);
    more.forEach(
        replay ->
            replay.cpu.files().forEach((file, cpu) -> sum.merge(file, scale * cpu, Double::sum)));
    double kernel = scale * more.stream().mapToDouble(replay -> replay.cpu.system()).sum();
    return new ReplaySelection(
        Stream.concat(replays.stream(), more.stream()).toList(),
        sum,
        system + kernel,
        covered + real);
  }

  private record Trials(TuneRun run, Sandbox sandbox, Path work, Progress progress) {
    double cpuOf(Path executable) {
      return run.cpuByExecutable().getOrDefault(executable, 0.0);
    }

    ReplaySelection whole() throws IOException {
      progress.step("replaying the command to find where it spends its time");
      return NONE.plus(attempt(run.command()).stream().toList(), run.cpu());
    }

    ReplaySelection processes(Map<Path, List<Recording>> groups) throws IOException {
      ReplaySelection selection = NONE;
      for (Map.Entry<Path, List<Recording>> group : groups.entrySet()) {
        progress.step(
            "replaying " + group.getKey().getFileName() + " to find where it spends its time");
        double real = cpuOf(group.getKey());
        List<Replay> replays = new ArrayList<>();
        for (Recording process : sample(group.getValue(), BUDGET_SECONDS * real / run.cpu())) {
          attempt(process).ifPresent(replays::add);
        }
        selection = selection.plus(replays, real);
      }
      return selection;
    }

    /** Some processes from all over the run that fit a budget, or else the shortest one. */
    private static List<Recording> sample(List<Recording> processes, double budget)
        throws IOException {
      List<Recording> shuffled = new ArrayList<>(processes);
      Collections.shuffle(shuffled, new Random(processes.size()));
      List<Recording> chosen = new ArrayList<>();
      Recording shortest = shuffled.get(0);
      double left = budget;
      for (Recording process : shuffled) {
        if (cpu(process) <= left && chosen.size() < MOST_OF_AN_EXECUTABLE) {
          chosen.add(process);
          left -= cpu(process);
        }
        shortest = cpu(process) < cpu(shortest) ? process : shortest;
      }
      return chosen.isEmpty() ? List.of(shortest) : chosen;
    }

    private static double cpu(Recording process) throws IOException {
      return process.end().map(Recording.End::cpu).orElse(0.0);
    }

    private Optional<Replay> attempt(Recording recording) throws IOException {
      Recording.End real = recording.end().orElseThrow();
      double limit = 10 + 4 * Math.max(real.seconds(), real.cpu());
      CpuByFile cpu = sandbox.sample(recording, Files.createTempDirectory(work, "sample"), limit);
      if (!(cpu.outcome() instanceof Sandbox.Ran ran)
          || ran.starved()
          || ran.cpu() < LEAST_WORK * real.cpu()) {
        return Optional.empty();
      }
      // The exit status of a process that was only watched is not known.
      boolean sameEnd =
          real.ending().equals(Ending.UNKNOWN)
              ? ran.ending().text().startsWith("exit")
              : ran.ending().equals(real.ending());
      Replay replay =
          new Replay(recording, new Recording.End(ran.ending(), real.seconds(), real.cpu()), cpu);
      return Optional.of(replay).filter(it -> sameEnd && it.total() > 0);
    }
  }
}
