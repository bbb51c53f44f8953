package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.app.Services;
import org.wellworn.program.Location;
import org.wellworn.settings.Setting;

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

  private Duration period(Services services) {
    return Duration.ofSeconds(
        hurried ? 0 : services.folder().settings().whole(Setting.WINDOW_PERIOD));
  }

  @Override
  public boolean isDue(Services services) throws IOException {
    // An instrumented copy that was started earlier goes on counting, however the program is
    // installed now.
    if (services.counterWindows().areDue(period(services))) {
      return true;
    }
    Instant now = Instant.now();
    if (!isSampled(services) || now.isBefore(nextLook.getOrDefault(services.name(), now))) {
      return false;
    }
    boolean runs = services.perfWindows().hasProcesses();
    nextLook.put(services.name(), now.plus(runs ? period(services) : LOOK_AGAIN));
    return runs && !wasSampledSince(services, now.minus(period(services).dividedBy(2)));
  }

  private static boolean isSampled(Services services) throws IOException {
    return services
        .folder()
        .findLocation()
        .filter(location -> location.server() == Location.Server.PERF)
        .isPresent();
  }

  /** Keeps several workers of one host from each taking their own window in every period. */
  private static boolean wasSampledSince(Services services, Instant time) throws IOException {
    return services.folder().log("perf").toFile().lastModified() > time.toEpochMilli();
  }

  @Override
  public Outcome run(Services services) throws IOException {
    int windows = services.counterWindows().merge(period(services));
    if (windows == 0
        && isSampled(services)
        && services
            .perfWindows()
            .record(
                Duration.ofSeconds(services.folder().settings().whole(Setting.WINDOW_SECONDS)))) {
      windows++;
    }
    if (windows == 0) {
      return Outcome.NOTHING;
    }
    services.pruner().prune();
    services
        .progress()
        .note(
            "Merged "
                + windows
                + (windows == 1 ? " window" : " windows")
                + " of "
                + services.name()
                + ".");
    return Outcome.DONE;
  }
}
