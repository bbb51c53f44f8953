package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.release.Dumps;
import org.wellworn.release.PerfWindow;
import org.wellworn.release.Pruning;
import org.wellworn.release.Server;
import org.wellworn.release.Target;
import org.wellworn.store.Setting;

/** Records one window of a server. */
final class WindowJob implements Job {
  /** How soon to look again for a server that was not running. */
  private static final Duration LOOK_AGAIN = Duration.ofSeconds(5);

  private final boolean hurried;
  private final Map<String, Instant> nextLook = new HashMap<>();

  /** A {@code hurried} job takes a window now, without waiting for the period. */
  WindowJob(boolean hurried) {
    this.hurried = hurried;
  }

  @Override
  public String name() {
    return "window";
  }

  @Override
  public Lane lane() {
    return Lane.WAITING;
  }

  private Duration period(Target target) {
    return Duration.ofSeconds(hurried ? 0 : target.settings().whole(Setting.WINDOW_PERIOD));
  }

  @Override
  public boolean isDue(Target target) throws IOException {
    // A twin that was started earlier goes on counting, however the program is installed now.
    if (Dumps.areDue(target, period(target))) {
      return true;
    }
    Instant now = Instant.now();
    if (!isSampled(target) || now.isBefore(nextLook.getOrDefault(target.name(), now))) {
      return false;
    }
    boolean runs = PerfWindow.hasProcesses(target);
    nextLook.put(target.name(), now.plus(runs ? period(target) : LOOK_AGAIN));
    return runs && !wasSampledSince(target, now.minus(period(target).dividedBy(2)));
  }

  private static boolean isSampled(Target target) throws IOException {
    return Files.exists(target.folder().site()) && Server.of(target.site()) == Server.PERF;
  }

  /** Keeps several workers of one host from each taking their own window in every period. */
  private static boolean wasSampledSince(Target target, Instant time) throws IOException {
    return target.folder().log("perf").toFile().lastModified() > time.toEpochMilli();
  }

  @Override
  public Outcome run(Target target) throws IOException {
    int windows = Dumps.fold(target, period(target));
    if (windows == 0
        && isSampled(target)
        && PerfWindow.record(
            target, Duration.ofSeconds(target.settings().whole(Setting.WINDOW_SECONDS)))) {
      windows++;
    }
    if (windows == 0) {
      return Outcome.NOTHING;
    }
    Pruning.prune(target);
    target
        .progress()
        .note(
            "Folded "
                + windows
                + (windows == 1 ? " window" : " windows")
                + " of "
                + target.name()
                + ".");
    return Outcome.DONE;
  }
}
