package org.wellworn.cli;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Workspace;
import org.wellworn.store.Store;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.worker.Metrics;
import org.wellworn.worker.Worker;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "worker",
    description =
        "Merges the recorded runs of all programs as they arrive, and makes a release when it would gain enough.")
final class WorkerCommand extends BaseCommand {
  private static final Pattern ADDRESS = Pattern.compile("(?:(.+):)?(\\d{1,5})");
  private static final int LAST_PORT = 65_535;
  private static final long RETRY_SECONDS = 3;
  private static final long STOP_SECONDS = 10;

  @Option(names = "--once", description = "Do all the work that is due now, and exit.")
  private boolean once;

  @Option(
      names = "--metrics",
      paramLabel = "[HOST:]PORT",
      description = "Serve Prometheus metrics at /metrics. HOST is 127.0.0.1 unless given.")
  private @Nullable String address;

  @Option(
      names = "--metrics-file",
      paramLabel = "FILE",
      description = "Keep Prometheus metrics in a file, as for node_exporter's textfile collector.")
  private @Nullable Path file;

  @Override
  void act() throws IOException {
    Optional<InetSocketAddress> socket = Optional.ofNullable(address).map(WorkerCommand::parse);
    if (file != null && (Files.isDirectory(file) || !Files.isWritable(Disk.parent(file)))) {
      throw new Problem(
          "metrics cannot be written to " + file,
          "Give --metrics-file a file in a folder that you may write to.");
    }
    Workspace workspace = reach();
    try (Metrics metrics = new Metrics(workspace, file)) {
      socket.ifPresent(
          at ->
              terminal.say(
                  "Serving metrics at http://%s:%d/metrics",
                  at.getHostString(), metrics.listen(at)));
      work(new Worker(workspace, metrics));
    }
  }

  /** A service that starts before its database waits for it. */
  private Workspace reach() throws IOException {
    for (boolean first = true; ; first = false) {
      try {
        return workspace(new Log());
      } catch (Store.Away away) {
        if (once) {
          throw away;
        } else if (first) {
          terminal.note("Waiting, since " + away.getMessage() + ".");
        }
        LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(RETRY_SECONDS));
      }
    }
  }

  private void work(Worker worker) throws IOException {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  if (!ended.isDone()) {
                    worker.stop();
                    ended.completeOnTimeout(false, STOP_SECONDS, TimeUnit.SECONDS).join();
                    if (!once) {
                      // A signal is the normal end of a service, which the JVM would report as a
                      // failure.
                      Runtime.getRuntime().halt(0);
                    }
                  }
                }));
    try {
      if (once) {
        worker.once();
      } else {
        worker.serve();
      }
    } finally {
      ended.complete(true);
    }
  }

  private static InetSocketAddress parse(String text) {
    Matcher parts = ADDRESS.matcher(text);
    if (parts.matches() && Integer.parseInt(parts.group(2)) <= LAST_PORT) {
      InetSocketAddress parsed =
          new InetSocketAddress(
              Objects.requireNonNullElse(parts.group(1), "127.0.0.1"),
              Integer.parseInt(parts.group(2)));
      if (!parsed.isUnresolved()) {
        return parsed;
      }
    }
    throw new Problem(
        "--metrics cannot be '" + text + "'",
        "Give a port such as 9464, or an address of this host and a port, such as 127.0.0.1:9464.");
  }

  /** Jobs run side by side and nobody watches, so there are whole lines and no progress display. */
  private final class Log implements Progress {
    @Override
    public void step(String activity) {}

    @Override
    public void advance(long done, long total) {}

    @Override
    public void note(String message) {
      terminal.note(message);
    }
  }
}
