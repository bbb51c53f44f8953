package org.wellworn.tune;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.wellworn.app.Services;
import org.wellworn.experiment.Interval;
import org.wellworn.experiment.TimeComparison;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.settings.Setting;
import org.wellworn.tune.PairedTiming.Replay;

/** Times a program's current release against its originals, and keeps the result. */
public record ReleaseTimer(Services program, boolean background) {
  /** The release that the program's files serve, or 0. */
  public int release() throws IOException {
    int number = 0;
    for (Services file : program.files()) {
      number = Math.max(number, file.binaries().current().release());
    }
    return number;
  }

  /** Times it on the saved inputs of this file. */
  public Optional<TimeComparison> onSavedInputs() throws IOException {
    try (Scratch scratch = program.folder().scratch()) {
      List<Replay> replays = new ArrayList<>();
      for (SavedInputs.Input input : new SavedInputs(program.folder()).borrowAll(scratch)) {
        input
            .recording()
            .end()
            .filter(end -> !end.ending().isCrash())
            .ifPresent(end -> replays.add(new Replay(input.recording(), end)));
      }
      return time(replays, scratch);
    }
  }

  /** Times it on replays that use this file. */
  Optional<TimeComparison> time(List<Replay> replays, Scratch scratch) throws IOException {
    int number = release();
    Map<Path, Path> originals = new TreeMap<>();
    Map<Path, Path> released = new TreeMap<>();
    for (Services file : program.files()) {
      int own = file.binaries().current().release();
      if (own > 0 || file.equals(program)) {
        originals.put(file.folder().location().path(), file.binaries().original());
        released.put(file.folder().location().path(), file.binaries().executable(own));
      }
    }
    Duration budget = Duration.ofSeconds(program.folder().settings().whole(Setting.TIMING_SECONDS));
    if (replays.isEmpty() || budget.isZero()) {
      return Optional.empty();
    }
    Sandbox sandbox = new Replayer(program.folder(), background).sandbox();
    Optional<TimeComparison> time =
        new PairedTiming(sandbox, scratch, program.progress())
            .compare(replays, originals, released, budget);
    time.map(it -> asTiming(number, it))
        .orElse(ReleaseTiming.failed(number))
        .save(program.folder());
    for (Services file : program.files()) {
      file.plans().sync();
    }
    return time;
  }

  private static ReleaseTiming asTiming(int release, TimeComparison comparison) {
    Interval time = comparison.time();
    boolean isFaster = comparison.verdict() == TimeComparison.Verdict.FASTER;
    return new ReleaseTiming(
        release, time.ratio(), time.low(), time.high(), time.pairs(), isFaster);
  }
}
