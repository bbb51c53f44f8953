package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;

/** Replays one program's recordings, at low priority if in the {@code background}. */
public record Replayer(ProgramFolder folder, boolean background) {
  private static final double MOST_SLOWDOWN = 100;
  private static final double SLACK_SECONDS = 10;

  /** The sandbox, with the program's path and limits. */
  public Sandbox sandbox() throws IOException {
    Location location = folder.location();
    Settings settings = folder.settings();
    return new Sandbox(
        location.path(),
        location.isLibrary(),
        settings.bytes(Setting.TWIN_MEMORY),
        settings.bytes(Setting.TWIN_DISK),
        background);
  }

  /** The seconds that an instrumented replay may take before we assume that it is stuck. */
  public double limit(Recording.End run) {
    double slowest = SLACK_SECONDS + run.seconds() + MOST_SLOWDOWN * run.cpu();
    return Math.min(folder.settings().whole(Setting.TWIN_SECONDS), slowest);
  }

  /** Runs the instrumented copy. Its counters and outcome go into the recording. */
  public Sandbox.Outcome count(Recording recording, InstrumentedCopy copy, Recording.End run)
      throws IOException {
    return sandbox().count(recording, copy.executable(), copy.countersSize(), limit(run));
  }

  /** How an executable ends on a recording; nothing if the sandbox could not start it. */
  public Optional<Ending> ending(Recording recording, Path executable, double seconds)
      throws IOException {
    try (Scratch scratch = folder.scratch()) {
      return sandbox().run(recording, executable, scratch.path(), seconds, List.of())
              instanceof Sandbox.Ran ran
          ? Optional.of(ran.ending())
          : Optional.empty();
    }
  }

  /** Whether an executable is seen to crash on a recording. */
  public boolean crashes(Recording recording, Path executable, double seconds) throws IOException {
    return ending(recording, executable, seconds).filter(Ending::isCrash).isPresent();
  }
}
