package org.wellworn.worker;

import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.manage.Status;
import org.wellworn.serve.InstalledPath;
import org.wellworn.store.Release;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Problem;

/** What {@code status} shows, read afresh for each scrape. */
record ProgramMetrics(Workspace workspace) implements MultiCollector {
  @Override
  public MetricSnapshots collect() {
    List<Status> all = new ArrayList<>();
    Map<Labels, Double> readable = new HashMap<>();
    for (Services services : programs()) {
      Optional<Status> status = statusOf(services);
      status.ifPresent(all::add);
      readable.put(Labels.of("program", services.name()), status.isPresent() ? 1.0 : 0.0);
    }
    return MetricSnapshots.of(
        gauge("program_readable", "Whether the program's state could be read.", readable),
        counter(
            "runs", "Runs merged into the history.", each(all, status -> status.program().runs())),
        counter("starts", "Counted starts of the installed program.", each(all, Status::starts)),
        counter(
            "saved_cpu_seconds",
            "CPU time that timed releases have saved.",
            each(all, status -> status.savings().saved())),
        counter(
            "spent_cpu_seconds",
            "CPU time of recorders and of the worker's jobs.",
            each(all, status -> status.savings().spent())),
        gauge(
            "cpu_time_ratio",
            "The release's CPU time over the original's, with its 95% interval.",
            ratios(all)),
        counter("skips", "Runs that went unrecorded.", skips(all)),
        counter("releases", "Releases made.", each(all, status -> status.releases().size())),
        counter("rollbacks", "Releases taken out of service.", rollbacks(all)),
        gauge(
            "release",
            "The release that is served; 0 is the original.",
            each(all, status -> status.program().release())),
        gauge("waiting_runs", "Recorded runs that are not merged yet.", each(all, Status::waiting)),
        gauge(
            "displaced",
            "Whether something has replaced what Wellworn put at an installed program's path.",
            each(all, status -> isDisplaced(status) ? 1 : 0)));
  }

  private static boolean isDisplaced(Status status) {
    return status.location().isInstalled() && status.state() != InstalledPath.State.INSTALLED;
  }

  private List<Services> programs() {
    try {
      return workspace.programs().stream().filter(it -> it.deployment().isOnThisHost()).toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Optional<Status> statusOf(Services services) {
    try {
      return Optional.of(services.status());
    } catch (IOException | Problem e) {
      return Optional.empty();
    }
  }

  private static Labels labels(Status status) {
    return Labels.of("program", status.program().name());
  }

  private static Map<Labels, Double> each(List<Status> all, ToDoubleFunction<Status> value) {
    return all.stream().collect(Collectors.toMap(ProgramMetrics::labels, value::applyAsDouble));
  }

  private static Map<Labels, Double> skips(List<Status> all) {
    Map<Labels, Double> values = new HashMap<>();
    for (Status status : all) {
      for (SkipReason reason : SkipReason.values()) {
        values.put(
            labels(status).add("reason", reason.key()),
            status.skips().getOrDefault(reason, 0L).doubleValue());
      }
    }
    return values;
  }

  private static Map<Labels, Double> ratios(List<Status> all) {
    Map<Labels, Double> values = new HashMap<>();
    for (Status status : all) {
      status
          .savings()
          .timing()
          .ifPresent(
              timing ->
                  Map.of("mean", timing.ratio(), "low", timing.low(), "high", timing.high())
                      .forEach(
                          (bound, value) -> values.put(labels(status).add("bound", bound), value)));
    }
    return values;
  }

  private static Map<Labels, Double> rollbacks(List<Status> all) {
    Map<Labels, Double> values = new HashMap<>();
    for (Status status : all) {
      values.put(labels(status).add("cause", "crash"), count(status, Release.Standing.CRASHED));
      values.put(labels(status).add("cause", "user"), count(status, Release.Standing.WITHDRAWN));
    }
    return values;
  }

  private static double count(Status status, Release.Standing standing) {
    return (double)
        status.releases().stream().filter(release -> release.standing() == standing).count();
  }

  private static MetricSnapshot counter(String name, String help, Map<Labels, Double> values) {
    CounterSnapshot.Builder metric = CounterSnapshot.builder().name("wellworn_" + name).help(help);
    values.forEach(
        (labels, value) -> metric.dataPoint(new CounterDataPointSnapshot(value, labels, null, 0)));
    return metric.build();
  }

  private static MetricSnapshot gauge(String name, String help, Map<Labels, Double> values) {
    GaugeSnapshot.Builder metric = GaugeSnapshot.builder().name("wellworn_" + name).help(help);
    values.forEach(
        (labels, value) -> metric.dataPoint(new GaugeDataPointSnapshot(value, labels, null)));
    return metric.build();
  }
}
