package org.wellworn.cli;

import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.experiment.AlphaCalibration;
import org.wellworn.experiment.BenchmarkFile;
import org.wellworn.experiment.EnumNames;
import org.wellworn.experiment.Experiment;
import org.wellworn.experiment.MarkdownTable;
import org.wellworn.experiment.Measure;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "calibrate",
    description = "Searches for the paper model's alpha0 and T0, as in the paper's section 2.3.",
    sortOptions = false)
final class CalibrateCommand extends BaseCommand {
  @Option(
      names = "--alpha0",
      split = ",",
      paramLabel = "A",
      description = "The values to try in addition to 0.8 (default: 0.2,0.5,0.95).")
  private List<Double> candidates = List.of(0.2, 0.5, 0.95);

  @Option(
      names = "--measure",
      paramLabel = "MEASURE",
      description = "What to minimise: misses (the default), or time as in the paper.")
  private String measure = "misses";

  @Option(
      names = "--apply",
      paramLabel = "NAME",
      description = "Apply the result to the settings of this program.")
  private @Nullable String apply;

  @Mixin private BenchOptions options = new BenchOptions();

  @Override
  void act() throws IOException {
    Measure chosen = EnumNames.parse(Measure.class, measure);
    if (chosen == Measure.HARDWARE) {
      throw new Problem("calibrate cannot use hardware counters", "Use misses or time.");
    }
    candidates.forEach(alpha0 -> Setting.ALPHA0.checked(alpha0.toString()));
    Optional<Services> services = apply == null ? Optional.empty() : Optional.of(synced(apply));
    AlphaCalibration calibration =
        new AlphaCalibration(
            candidates,
            options.every,
            options.seed,
            chosen,
            options.geometry(),
            new Experiment.Timed(List.of(), options.rounds(), Optional.empty(), options.retime));
    AlphaCalibration.Finding finding =
        options.with(BenchmarkFile.read(options.file), terminal, calibration::run);
    terminal.rest();
    ExperimentCommand.requireSameBehaviour(finding.differences());
    print(finding, chosen);
    Map<Setting, String> found = new EnumMap<>(Setting.class);
    found.put(Setting.ALPHA0, Double.toString(finding.alpha0()));
    found.put(Setting.T0, String.format(Locale.ROOT, "%.6f", finding.t0()));
    for (Map.Entry<Setting, String> each : found.entrySet()) {
      if (services.isPresent()) {
        Settings.change(
            services.get().folder().settingsFile(), each.getKey(), Optional.of(each.getValue()));
      }
      System.out.printf(
          "wellworn config %s %s %s%n",
          services.map(Services::name).orElse("NAME"), each.getKey().key(), each.getValue());
    }
    terminal.say(
        "%s T0 is the mean time of the runs, and matters only for a history's first run.",
        services.isPresent()
            ? "These settings have been applied."
            : "Apply these settings with the commands above, or with --apply NAME.");
  }

  private static void print(AlphaCalibration.Finding finding, Measure measure) {
    MarkdownTable table =
        new MarkdownTable(
            "alpha0",
            "annealer's seed",
            (measure == Measure.TIME ? "CPU time" : "L1 misses") + " over the original's");
    for (AlphaCalibration.Trial trial : finding.trials()) {
      table.row(trial.alpha0(), trial.seed(), MarkdownTable.figure("%.4f", trial.cost()));
    }
    System.out.printf(
        Locale.ROOT,
        "%s%nThe noise, from the annealer's seed alone, is %.4f. %s%n%n",
        table,
        finding.noise(),
        finding.isClear()
            ? "alpha0 = " + finding.alpha0() + " is the best value, by more than the noise."
            : finding.best().alpha0() == AlphaCalibration.USUAL
                ? "No other value did better than the paper's 0.8."
                : "The lead of " + finding.best().alpha0() + " is inside the noise, so 0.8 stays.");
  }
}
