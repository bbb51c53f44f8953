package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.wellworn.bolt.BalancedCounts;
import org.wellworn.bolt.Original;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.program.ProgramFolder;
import org.wellworn.settings.Model;
import org.wellworn.settings.Settings;
import org.wellworn.store.ModelStates;
import org.wellworn.store.NewRun;
import org.wellworn.store.Program;
import org.wellworn.store.Run;
import org.wellworn.store.Runs;
import org.wellworn.store.Tables;
import org.wellworn.support.Background;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** Merges runs into both models of a program, inside a transaction that the caller has begun. */
public record RunMerger(String name, ProgramFolder folder, Progress progress) {
  /**
   * Merges runs of a build in order. One whose id is known is not merged again.
   *
   * @return the stored run for each
   */
  public List<Run> merge(Tables tables, String build, List<NewRun> entries) throws IOException {
    Program program = tables.program(name);
    if (!program.build().equals(build)) {
      throw new Problem(
          "'" + name + "' was updated to another build meanwhile", "Record the new build.");
    }
    Runs runs = tables.runs(name);
    ModelStates states = tables.states(name);
    Background<PaperHistory> paper = states.paperSoon();
    Settings settings = folder.settings();
    UnaryOperator<Profile> forPaper = correction(settings, build);
    AdaptiveHistory adaptive = states.adaptive();
    List<Run> merged = new ArrayList<>();
    long number = program.runs();
    for (NewRun entry : entries) {
      Run.Origin origin = entry.origin();
      Optional<Run> known = runs.withId(origin.id());
      if (known.isPresent()) {
        merged.add(known.get());
        continue;
      }
      Profile profile = entry.profile().get();
      Background<Double> alpha =
          Background.start(
              () -> paper.join().fold(forPaper.apply(profile), origin.seconds(), settings.paper()));
      AdaptiveHistory.Folded kind = adaptive.fold(profile);
      Run run = new Run(++number, Instant.now(), origin, profile.total(), alpha.join(), kind);
      runs.append(run, build, profile);
      merged.add(run);
      progress.advance(merged.size(), entries.size());
    }
    states.save(paper.join(), adaptive);
    return merged;
  }

  /**
   * The paper's model keeps no counts, so they can be corrected only now. That takes reading the
   * original's code, which is spared where releases come from the other model.
   */
  private UnaryOperator<Profile> correction(Settings settings, String build) throws IOException {
    Optional<Path> original =
        Model.of(settings) == Model.PAPER
            ? folder.findLocation().map(at -> at.below(folder.build(build))).filter(Files::exists)
            : Optional.empty();
    return original.isEmpty()
        ? UnaryOperator.identity()
        : BalancedCounts.of(Original.of(original.get(), folder.recovered(), progress));
  }
}
