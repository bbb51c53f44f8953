package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.wellworn.app.Services;
import org.wellworn.optimize.Outcome;
import org.wellworn.program.Location;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.support.ThisProcess;

/** Records one window of a server. */
final class WindowJob extends Job {
  /** How soon to look again for a server that was not running. */
  private static final Duration LOOK_AGAIN = Duration.ofSeconds(5);

  /** A server's first windows are its allowance for learning. */
  private static final int LEARNING_WINDOWS = 3;

  /** The share of its CPU time that a server loses while it is sampled, in a virtual machine. */
  private static final double SAMPLING_COST = 0.25;

  private static final Duration LONGEST_WAIT = Duration.ofDays(1);

  private final boolean hurried;
  private final Map<String, Instant> nextLook = new ConcurrentHashMap<>();

  /** A {@code hurried} job takes a window now, without waiting for the period. */
  WindowJob(boolean hurried) {
    super("window", Lane.WAITING);
    this.hurried = hurried;
  }

  private Duration period(Services services) {
    return Duration.ofSeconds(
        hurried ? 0 : services.folder().settings().whole(Setting.WINDOW_PERIOD));
  }

  @Override
  boolean isDue(Services services) throws IOException {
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
    Optional<Location> location = services.folder().findLocation();
    return location.isPresent() && location.get().server() == Location.Server.PERF;
  }

  /** Keeps several workers of one host from each taking their own window in every period. */
  private static boolean wasSampledSince(Services services, Instant time) throws IOException {
    return services.folder().log("perf").toFile().lastModified() > time.toEpochMilli();
  }

  /**
   * A window slows the server, and reading it costs the worker. So unless the user has set a
   * period, the next waits until the server has used enough CPU time to cover both.
   */
  private void keepToBudget(Services services, double cost, double busyCores) throws IOException {
    Settings settings = services.folder().settings();
    if (!settings.chosen().containsKey(Setting.WINDOW_PERIOD)
        && services.history().program().runs() >= LEARNING_WINDOWS) {
      double wait =
          Math.min(
              (double) LONGEST_WAIT.toSeconds(),
              cost / (busyCores * settings.number(Setting.OVERHEAD)));
      nextLook.merge(
          services.name(), Instant.now().plusSeconds((long) wait), (a, b) -> a.isAfter(b) ? a : b);
    }
  }

  @Override
  Outcome run(Services services) throws IOException {
    int windows = services.counterWindows().merge(period(services));
    if (windows == 0 && isSampled(services)) {
      int seconds = services.folder().settings().whole(Setting.WINDOW_SECONDS);
      double before = ThisProcess.cpuSeconds();
      double used = services.perfWindows().record(Duration.ofSeconds(seconds));
      windows = used > 0 ? 1 : 0;
      if (used > 0) {
        double cost = ThisProcess.cpuSeconds() - before + SAMPLING_COST * used;
        keepToBudget(services, cost, used / seconds);
      }
    }
    if (windows == 0) {
      return Outcome.NOTHING;
    }
    services.pruner().prune();
    return done(services, "Merged", windows, "window");
  }
}
