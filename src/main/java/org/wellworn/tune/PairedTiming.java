package org.wellworn.tune;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import org.wellworn.experiment.Interval;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.program.Scratch;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;

/**
 * Times a release against the originals. Each round replays one recording three times in a random
 * order: on the originals, on the release, and on copies of the originals as a control.
 */
record PairedTiming(Sandbox sandbox, Scratch scratch, Progress progress) {
  private static final int FEWEST_ROUNDS = 4;
  private static final int MOST_ROUNDS = 30;

  /** The clock's step, below which a time would count as 0. */
  private static final double LEAST_SECONDS = 1e-6;

  /** A recording, and how a replay of it must end. */
  record Replay(Recording recording, Recording.End end) {}

  /**
   * Measures for about as long as the budget allows.
   *
   * @param originals the file to show at each path, as are {@code released}
   * @return nothing if the replays did not end as they had before
   */
  Optional<TimeComparison> compare(
      List<Replay> replays, Map<Path, Path> originals, Map<Path, Path> released, Duration budget)
      throws IOException {
    // All are fresh copies, since how a file came into the page cache changes its speed.
    List<Map<Path, Path>> sides = List.of(copies(originals), copies(released), copies(originals));
    List<Double> ratios = new ArrayList<>();
    List<Double> controls = new ArrayList<>();
    List<Integer> order = new ArrayList<>(List.of(0, 1, 2));
    Random random = new Random(replays.size());
    Instant end = Instant.now().plus(budget);
    progress.step("timing the release against the original");
    for (int round = 0;
        round < FEWEST_ROUNDS || (round < MOST_ROUNDS && Instant.now().isBefore(end));
        round++) {
      Collections.shuffle(order, random);
      double[] cpu = new double[order.size()];
      for (int side : order) {
        cpu[side] = time(replays.get(round % replays.size()), sides.get(side));
      }
      if (DoubleStream.of(cpu).noneMatch(Double::isNaN)) {
        ratios.add(cpu[1] / cpu[0]);
        controls.add(cpu[2] / cpu[0]);
      }
    }
    return Interval.of(ratios)
        .flatMap(time -> Interval.of(controls).map(control -> new TimeComparison(time, control)));
  }

  private Map<Path, Path> copies(Map<Path, Path> files) throws IOException {
    Map<Path, Path> copies = new TreeMap<>();
    for (Map.Entry<Path, Path> file : files.entrySet()) {
      Path copy = Files.createTempFile(scratch.path(), "timed", "");
      Disk.copy(file.getValue(), copy, Disk.PRIVATE_EXECUTABLE);
      copies.put(file.getKey(), copy);
    }
    return copies;
  }

  /** A replay's CPU seconds, or NaN if it ended differently. */
  private double time(Replay replay, Map<Path, Path> files) throws IOException {
    Path out = scratch.resolve("timed");
    Path main = Objects.requireNonNull(files.get(sandbox.at()));
    double limit = 10 + 20 * replay.end().seconds();
    return sandbox.with(files).run(replay.recording(), main, out, limit, List.of())
                instanceof Sandbox.Ran ran
            && ran.ending().equals(replay.end().ending())
        ? Math.max(LEAST_SECONDS, ran.cpu())
        : Double.NaN;
  }
}
