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
    description = "Plays a program's inputs as in the paper, and measures each way to lay it out.",
    sortOptions = false,
    footer = "%nIt can be stopped at any time: run again, it goes on from where it was.")
final class ExperimentCommand extends BaseCommand {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "DIR",
      description = "Gets result.json and the CSV files (default: PROGRAM-experiment).")
  private @Nullable Path output;

  @Option(
      names = "--workload",
      split = ",",
      paramLabel = "WORKLOAD",
      description =
          "steady (the default), abrupt, drift or returning. WORKLOAD:K:CONTENDER+... gives one"
              + " its own --every and --contenders.")
  private List<String> workloads = List.of("steady");

  @Option(
      names = "--contenders",
      split = ",",
      paramLabel = "CONTENDER",
      description =
          "Of pettis-hansen, first, merged, oracle, paper, paper-complement and adaptive (default:"
              + " all). The original always takes part.")
  private List<String> contenders = List.of();

  @Option(
      names = "--measure",
      split = ",",
      paramLabel = "MEASURE",
      description = "Of misses, time and hardware (default: all).")
  private List<String> measures = List.of();

  @Option(
      names = "--unseen",
      paramLabel = "WHICH",
      description = "The releases to score on unseen inputs: each (the default), last or none.")
  private String unseen = "each";

  @Option(
      names = "--timed",
      split = ",",
      paramLabel = "CONTENDER",
      description = "Time only these contenders. The first workload's releases are timed.")
  private List<String> timed = List.of();

  @Option(
      names = "--time-on",
      paramLabel = "FILE",
      description = "Time the last releases on this file's inputs, which have the same names.")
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
