package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.collect.ProfileImporter;
import org.wellworn.store.Run;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description =
        "Merges each profile into the history as one run, in order. If any is refused, none is merged.")
final class ImportCommand extends BaseCommand {
  @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
  private String name;

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "FILE",
      description =
          "A profile as fdata, BOLT's YAML or perf.data, perhaps in gzip or zstd; a folder of them; or - for standard input.")
  private List<Path> files;

  @Option(
      names = "--seconds",
      paramLabel = "T",
      description = "Each run's time, without instrumentation. By default it is estimated.")
  private @Nullable Double seconds;

  @Override
  void act() throws IOException {
    if (seconds != null && !(seconds >= 0 && seconds <= ProfileImporter.MAX_SECONDS)) {
      throw new Problem(
          "--seconds cannot be " + seconds, "Give the run's time in seconds, such as 2.5.");
    }
    Services services = synced(name);
    requireOneFile(services, name);
    OptionalDouble time = seconds == null ? OptionalDouble.empty() : OptionalDouble.of(seconds);
    List<Run> runs = services.importer().importFiles(files, time);
    services.pruner().prune();
    terminal.say(
        "%s %d %s%s; %s has %d. Next: wellworn optimize %s",
        services.store().mayPublish() ? "Merged" : "Uploaded",
        runs.size(),
        runs.size() == 1 ? "run" : "runs",
        seconds == null ? " with estimated times" : "",
        name,
        runs.get(runs.size() - 1).number(),
        name);
  }
}
