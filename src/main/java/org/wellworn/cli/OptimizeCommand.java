package org.wellworn.cli;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.wellworn.app.Services;
import org.wellworn.optimize.Outcome;
import org.wellworn.optimize.Request;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Program;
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
    List<Services> files = syncedFiles(Program.programOf(name));
    for (Services file : files) {
      file.merger(false).drain(id -> true);
    }
    Services main = files.get(0);
    Request request = new Request(model.of(main.folder().program()), search, force, false);
    for (Map.Entry<String, Outcome> file : main.optimizer().optimize(request).entrySet()) {
      print(new Services(main.workspace(), file.getKey()).folder(), file.getValue());
    }
  }

  private void print(ProgramFolder file, Outcome outcome) throws IOException {
    if (file.isPartOfProgram()) {
      terminal.say("%s:", file.location().path());
    }
    String served =
        file.isPartOfProgram()
            ? "'wellworn exec " + file.program().name() + " -- COMMAND' serves it."
            : "'wellworn run' serves it, and 'wellworn path " + name + "' names it.";
    if (outcome instanceof Outcome.Released released) {
      Release release = released.release();
      expect(released.expectation(), release.parent());
      terminal.say("%s", released.checks().describe());
      terminal.say(
          "Released %s %d, from %d runs, checked on %d replayed inputs. %s",
          file.name(),
          release.number(),
          release.runs(),
          release.replays(),
          file.location().isInstalled() ? "It is used from the next start." : served);
    } else if (outcome instanceof Outcome.NotWorthIt weak) {
      expect(weak.expectation(), weak.current());
      terminal.say(
          "Nothing was released: that is too little gain over %s. --force releases it anyway.",
          weak.current() == 0 ? "the original" : "release " + weak.current());
    } else if (outcome instanceof Outcome.SameLayout same) {
      terminal.say(
          "Nothing was released: release %d already has this layout, so no gain is expected.",
          same.release().number());
    }
  }

  private void expect(Outcome.Expectation expectation, int current) {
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
