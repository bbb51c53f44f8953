package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.experiment.Benchmark;
import org.wellworn.experiment.BenchmarkFile;
import org.wellworn.experiment.Contender;
import org.wellworn.experiment.EnumNames;
import org.wellworn.experiment.Experiment;
import org.wellworn.experiment.Measure;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.ResultCsv;
import org.wellworn.experiment.ResultFile;
import org.wellworn.experiment.ResultTables;
import org.wellworn.experiment.Schedule;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "experiment",
    description =
        "Runs a program on a sequence of inputs, and measures how much each layout method gains.",
    sortOptions = false,
    footer = "%nYou can stop it at any time. When you run it again, it resumes where it was.")
final class ExperimentCommand extends BaseCommand {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "DIR",
      description = "The folder for result.json and the CSV files (default: PROGRAM-experiment).")
  private @Nullable Path output;

  @Option(
      names = "--workload",
      split = ",",
      paramLabel = "WORKLOAD",
      description =
          "The order of the inputs: steady (the default), abrupt, drift or returning. WORKLOAD:K:CONTENDER+... gives one order its own --every and --contenders.")
  private List<String> workloads = List.of("steady");

  @Option(
      names = "--contenders",
      split = ",",
      paramLabel = "CONTENDER",
      description =
          "The layout methods to compare, from pettis-hansen, first, merged, merged-mended, oracle, paper, paper-complement, paper-latest and adaptive (default:"
              + " all). The original always takes part.")
  private List<String> contenders = List.of();

  @Option(
      names = "--measure",
      split = ",",
      paramLabel = "MEASURE",
      description = "What to measure, from misses, time and hardware (default: all).")
  private List<String> measures = List.of();

  @Option(
      names = "--unseen",
      paramLabel = "WHICH",
      description =
          "Which releases to measure on the inputs that are never profiled: each (the default), last or none.")
  private String unseen = "each";

  @Option(
      names = "--timed",
      split = ",",
      paramLabel = "CONTENDER",
      description =
          "Time only these layout methods. Only the releases of the first --workload are timed.")
  private List<String> timed = List.of();

  @Option(
      names = "--time-on",
      paramLabel = "FILE",
      description =
          "Time the last releases on the inputs of the same names in this experiment file.")
  private @Nullable Path timeOn;

  @Mixin private BenchOptions options = new BenchOptions();

  @Override
  void act() throws IOException {
    List<Contender> entrants = chosen(Contender.class, contenders);
    Experiment experiment =
        new Experiment(
            workloads.stream().map(text -> Schedule.parse(text, options.every, entrants)).toList(),
            options.seed,
            Set.copyOf(chosen(Measure.class, measures)),
            options.geometry(),
            EnumNames.parse(Experiment.Unseen.class, unseen),
            new Experiment.Timed(
                chosen(Contender.class, timed),
                options.rounds(),
                timeOn == null ? Optional.empty() : Optional.of(BenchmarkFile.read(timeOn)),
                options.retime));
    Benchmark subject = BenchmarkFile.read(options.file);
    experiment.check(subject);
    Path folder = output != null ? output : Path.of(subject.name() + "-experiment");
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new Problem(folder + " is not a folder", "Name a folder with -o.");
    }
    // Before the work, so that a folder that cannot be written shows at once.
    Files.delete(Disk.draft(Files.createDirectories(folder).resolve(ResultFile.NAME)));
    Result result = options.with(subject, terminal, experiment::run);
    ResultFile.write(result, folder.resolve(ResultFile.NAME));
    ResultCsv.write(result, folder);
    terminal.rest();
    System.out.print(ResultTables.of(result));
    terminal.say("Wrote %s and the CSV files beside it.", folder.resolve(ResultFile.NAME));
    requireSameBehaviour(result.differences());
  }

  static void requireSameBehaviour(List<Result.Difference> differences) {
    if (!differences.isEmpty()) {
      throw new Problem(
          differences.size() + " runs did not behave as the original, and have no figures",
          "If the program prints its own addresses or path, make it stop. Otherwise BOLT has"
              + " broken it: try another version with WELLWORN_BOLT.");
    }
  }

  private static <E extends Enum<E>> List<E> chosen(Class<E> type, List<String> words) {
    return words.isEmpty()
        ? List.of(type.getEnumConstants())
        : words.stream().map(word -> EnumNames.parse(type, word)).toList();
  }
}
