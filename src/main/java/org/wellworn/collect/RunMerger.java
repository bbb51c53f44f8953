package org.wellworn.collect;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.profile.Profile;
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
public record RunMerger(String name, PaperSettings settings, Progress progress) {
  /**
   * Merges runs of a build in order. One whose id is known is not merged again.
   *
   * @return the stored run for each
   */
  public List<Run> merge(Tables tables, String build, List<NewRun> entries) {
    Program program = tables.program(name);
    if (!program.build().equals(build)) {
      throw new Problem(
          "'" + name + "' was updated to another build meanwhile", "Record the new build.");
    }
    Runs runs = tables.runs(name);
    ModelStates states = tables.states(name);
    Background<PaperHistory> paper = states.paperSoon();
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
          Background.start(() -> paper.join().fold(profile, origin.seconds(), settings));
      AdaptiveHistory.Folded kind = adaptive.fold(profile);
      Run run = new Run(++number, Instant.now(), origin, profile.total(), alpha.join(), kind);
      runs.append(run, build, profile);
      merged.add(run);
      progress.advance(merged.size(), entries.size());
    }
    states.save(paper.join(), adaptive);
    return merged;
  }
}
