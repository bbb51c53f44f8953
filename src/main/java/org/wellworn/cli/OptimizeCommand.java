package org.wellworn.cli;

import java.io.IOException;
import java.util.Locale;
import org.wellworn.app.Services;
import org.wellworn.optimize.Optimizer;
import org.wellworn.store.Release;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "optimize",
    description =
        "Has BOLT lay the program out for its recorded runs, checks the result and releases it.")
final class OptimizeCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Mixin private ModelOption model = new ModelOption();

  @Option(
      names = "--search",
      description =
          "For up to search-seconds, try other BOLT options and a separate layout for each workload, and keep what does best on replayed runs.")
  private boolean search;

  @Option(
      names = "--force",
      description =
          "Release even if no gain is expected. A failed check still prevents the release.")
  private boolean force;

  @Override
  void act() throws IOException {
    Services services = synced(name);
    services.merger(false).drain(id -> true);
    Optimizer.Outcome outcome =
        services
            .optimizer()
            .optimize(new Optimizer.Request(model.of(services.folder()), search, force, false));
    if (outcome instanceof Optimizer.Released released) {
      Release release = released.release();
      expect(released.expectation(), release.parent());
      terminal.say(
          "Released %s %d, from %d runs, checked on %d replayed inputs. %s",
          name,
          release.number(),
          release.runs(),
          release.replays(),
          services.folder().location().isInstalled()
              ? "It is used from the next start."
              : "'wellworn run' now uses it, and 'wellworn path " + name + "' prints its path.");
    } else if (outcome instanceof Optimizer.NotWorthIt weak) {
      expect(weak.expectation(), weak.current());
      terminal.say(
          "Nothing was released: that is too little gain over %s. --force releases it anyway.",
          weak.current() == 0 ? "the original" : "release " + weak.current());
    } else if (outcome instanceof Optimizer.SameLayout same) {
      terminal.say(
          "Nothing was released: release %d already has this layout, so no gain is expected.",
          same.release().number());
    }
  }

  private void expect(Optimizer.Expectation expectation, int current) {
    terminal.say(
        "Expected gain, as an estimate from the history: %.2f of the original's L1 instruction misses and %.2f of its taken branches%s.",
        expectation.gain().misses(),
        expectation.gain().takenBranches(),
        current == 0
            ? ""
            : String.format(
                Locale.ROOT,
                "; together, %.2f of release %d's",
                expectation.costToCurrent(),
                current));
  }
}
