package org.wellworn.worker;

import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Workspace;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** A worker's Prometheus metrics, over HTTP or in a file. */
public final class Metrics implements AutoCloseable {
  private static final Duration FILE_PERIOD = Duration.ofSeconds(15);

  /** The collector that reads the file runs as another user. */
  private static final int READABLE_BY_ALL = 0644;

  private final PrometheusRegistry registry = new PrometheusRegistry();
  private final Counter jobs =
      Counter.builder()
          .name("wellworn_jobs_total")
          .help("Jobs that this worker has run.")
          .labelNames("kind", "program", "outcome")
          .withoutExemplars()
          .register(registry);
  private final Histogram durations =
      Histogram.builder()
          .name("wellworn_job_duration_seconds")
          .help("How long this worker's jobs took.")
          .labelNames("kind")
          .classicOnly()
          .classicUpperBounds(0.1, 1, 10, 60, 300, 1800)
          .withoutExemplars()
          .register(registry);

  private final @Nullable Path file;
  private @Nullable HTTPServer server;
  private Instant written = Instant.EPOCH;

  /** Metrics of a store, which are kept in a file if one is given. */
  public Metrics(Workspace workspace, @Nullable Path file) {
    this.file = file;
    registry.register(new ProgramMetrics(workspace));
  }

  /**
   * Serves them at /metrics, and returns the port, which the system chooses if the address has 0.
   */
  public int listen(InetSocketAddress address) {
    try {
      server =
          HTTPServer.builder()
              .inetAddress(address.getAddress())
              .port(address.getPort())
              .registry(registry)
              .buildAndStart();
      return server.getPort();
    } catch (IOException e) {
      throw new Problem(
          "metrics cannot be served on %s:%d (%s)"
              .formatted(address.getHostString(), address.getPort(), e.getMessage()),
          "Give --metrics a free port on an address of this host.",
          e);
    }
  }

  void count(String job, String program, Job.Outcome outcome, Duration duration) {
    jobs.labelValues(job, program, outcome.key()).inc();
    durations.labelValues(job).observe(duration.toNanos() / 1e9);
  }

  /** Writes the file if it is stale, and says whether it was. */
  boolean refreshFile() throws IOException {
    boolean stale = written.plus(FILE_PERIOD).isBefore(Instant.now());
    if (stale) {
      writeFile();
    }
    return stale;
  }

  void writeFile() throws IOException {
    if (file != null) {
      Disk.replace(
          file,
          READABLE_BY_ALL,
          draft -> {
            try (OutputStream out = Files.newOutputStream(draft)) {
              PrometheusTextFormatWriter.create().write(out, registry.scrape());
            }
          });
    }
    written = Instant.now();
  }

  @Override
  public void close() {
    if (server != null) {
      server.close();
    }
  }
}
