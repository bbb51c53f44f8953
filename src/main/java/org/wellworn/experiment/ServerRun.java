package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.wellworn.experiment.Benchmark.Input;
import org.wellworn.experiment.Benchmark.Server;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.sandbox.Sandbox.Ran;

/** One life of a server in the sandbox, as server.sh leads it: start, load and stop. */
final class ServerRun {
  /** How a run ends if the server did not get ready, last through its load, or stop. */
  static final Ending FAILED = new Ending("exit 125");

  /** An instrumented or simulated server gets so many times the timeout. */
  private static final int SLOWDOWN = 50;

  private ServerRun() {}

  /**
   * The words to put before the server's command.
   *
   * @param tool the words of a tool that watches the server alone, or none
   * @param slowed whether the server is instrumented, or runs under a tool
   */
  static List<String> wrapper(Server server, Input input, List<String> tool, boolean slowed)
      throws IOException {
    List<String> words =
        Bash.command(
            script(),
            Sandbox.REPORT,
            server.stop(),
            Integer.toString(server.timeout() * (slowed ? SLOWDOWN : 1)));
    for (List<String> command : List.of(server.ready(), input.load(), tool)) {
      words.add(Integer.toString(command.size()));
      words.addAll(command);
    }
    return words;
  }

  private static String script() throws IOException {
    try (InputStream in =
        Objects.requireNonNull(ServerRun.class.getResourceAsStream("server.sh"))) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  /**
   * Leaves in an observed run's folder only what the load printed, since a server's own files hold
   * times and process ids. The outcome gets the CPU time of the server without that of its load.
   */
  static Ran observed(Ran whole, Path out) throws IOException {
    Files.deleteIfExists(out.resolve("written"));
    Path report = out.resolve("report");
    if (!Files.exists(report)) {
      return whole;
    }
    List<Double> seconds = Bash.childSeconds(report);
    double cpu = seconds.get(seconds.size() - 1) - seconds.get(0);
    return new Ran(whole.ending(), whole.seconds(), cpu, whole.starved());
  }
}
