package org.wellworn.cli;

import java.io.IOException;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Stack;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.program.Location;
import org.wellworn.program.Location.Server;
import org.wellworn.serve.ServerRecording;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.IParameterPreprocessor;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "install",
    description =
        "Keeps the current release at the program's path, so that its usual callers get it and some of their runs are recorded.")
final class InstallCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--sample",
      paramLabel = "RATE",
      description =
          "The share of runs to record, such as 0.05 or 5%%. By default, as many as keep recording within the overhead setting.")
  private @Nullable String sample;

  @Option(
      names = "--server",
      arity = "0..1",
      paramLabel = "WAY",
      fallbackValue = "auto",
      preprocessor = OnlyAttached.class,
      description =
          "Profile a program that does not exit, for a period at a time. --server=perf samples it, and --server=dumps reads the counters of an instrumented copy. The default is perf if it works.")
  private @Nullable String way;

  /** Keeps {@code --server NAME} from taking the name for its value. */
  static final class OnlyAttached implements IParameterPreprocessor {
    @Override
    @SuppressWarnings("JdkObsolete") // picocli's signature
    public boolean preprocess(
        Stack<String> words, CommandSpec command, ArgSpec option, Map<String, Object> info) {
      if (" ".equals(info.get("separator"))
          && (words.isEmpty() || !words.peek().matches("perf|dumps"))) {
        words.push("auto");
      }
      return false;
    }
  }

  @Override
  void act() throws IOException {
    OptionalDouble rate = rate();
    for (Services file : syncedFiles(name)) {
      install(file, rate);
    }
  }

  private void install(Services services, OptionalDouble rate) throws IOException {
    Server server = server(services);
    services.installer().install(server == Server.NONE ? rate : OptionalDouble.of(0), server);
    new ServerRecording(services.folder(), services.plans()).choose(server);
    services.installer().sayWhatChanges();
    Location location = services.folder().location();
    terminal.say(
        "Installed %s at %s. %s",
        services.name(),
        location.path(),
        location.isLibrary()
            ? "Programs now load its current release; record them with 'wellworn "
                + (services.folder().isPartOfProgram() ? "tune" : "run")
                + "'."
            : describe(server, rate) + " Next: wellworn worker");
  }

  private static String describe(Server server, OptionalDouble rate) {
    return switch (server) {
      case PERF ->
          "The worker samples its processes with perf, and a new release takes effect at the next start.";
      case DUMPS ->
          "Its next start runs the instrumented copy, which is several times slower. Once that has been recorded, later starts get the release.";
      case NONE ->
          rate.isPresent()
              ? "A share of " + rate.getAsDouble() + " of its runs is recorded."
              : "Its first runs are recorded, and after those as many as the overhead setting allows.";
    };
  }

  /** With neither option, a server stays one, as when it is installed again after an update. */
  private Server server(Services services) throws IOException {
    boolean loaded =
        services.folder().isPartOfProgram() && services.folder().location().isLibrary();
    if (way == null || loaded) {
      return sample == null ? services.folder().location().server() : Server.NONE;
    } else if (sample != null) {
      throw new Problem(
          "a server is recorded for a period at a time, so --sample does not apply",
          "Leave it out, and set window-seconds and window-period if need be.");
    } else if (services.folder().location().isLibrary()) {
      throw new Problem(
          "'" + name + "' is a library, which has no processes of its own",
          "Add and install the server's executable instead.");
    }
    return switch (way) {
      case "dumps" -> Server.DUMPS;
      case "auto" -> services.perfWindows().isPossible() ? Server.PERF : Server.DUMPS;
      case "perf" -> {
        if (!services.perfWindows().isPossible()) {
          throw new Problem(
              "perf cannot sample for this user",
              "Install linux-perf and set kernel.perf_event_paranoid to 2 or less, or use --server=dumps.");
        }
        yield Server.PERF;
      }
      default ->
          throw new Problem("--server cannot be '" + way + "'", "Give perf or dumps, or no value.");
    };
  }

  private OptionalDouble rate() {
    if (sample == null || sample.equals("auto")) {
      return OptionalDouble.empty();
    }
    double rate =
        sample.matches("(\\d+\\.?\\d*|\\.\\d+)([eE]-?\\d+)?%?")
            ? Double.parseDouble(sample.replace("%", "")) / (sample.endsWith("%") ? 100 : 1)
            : -1;
    if (rate < 0 || rate > 1) {
      throw new Problem(
          "--sample cannot be '" + sample + "'",
          "Give a share from 0 to 1, such as 0.05 or 5%, or 'auto'.");
    }
    return OptionalDouble.of(rate);
  }
}
