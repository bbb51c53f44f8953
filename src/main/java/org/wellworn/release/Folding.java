package org.wellworn.release;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.profile.Profile;
import org.wellworn.store.Program;
import org.wellworn.store.Run;
import org.wellworn.store.Runs;
import org.wellworn.store.States;
import org.wellworn.store.Tables;
import org.wellworn.support.Background;
import org.wellworn.support.Problem;

/** Folds runs into both models. */
public final class Folding {
  /** Seconds for each counted branch, for a program that has no measured run. */
  private static final double TYPICAL_SECONDS_PER_BRANCH = 2e-9;

  private static final int RECENT_RUNS = 20;

  private Folding() {}

  /**
   * A run to fold. Its profile is asked for only when its turn comes, so many need little memory.
   */
  public record Entry(Run.Origin origin, Supplier<Profile> profile) {}

  /**
   * Folds runs of a build in order: all of them, or none. One whose id is known is not folded
   * again.
   *
   * @return the stored run for each entry
   */
  public static List<Run> fold(Target target, String build, List<Entry> entries)
      throws IOException {
    if (target.peers().isPresent()) {
      return target.peers().get().deliver(target, build, entries);
    }
    return target.locked(
        Target.Lock.FOLD,
        () -> target.store().write(tables -> foldInto(tables, target, build, entries)));
  }

  /** As {@link #fold}, inside a transaction that the caller has begun. */
  public static List<Run> foldInto(
      Tables tables, Target target, String build, List<Entry> entries) {
    PaperSettings settings = target.settings().paper();
    Program program = tables.program(target.name());
    if (!program.build().equals(build)) {
      throw new Problem(
          "'" + target.name() + "' was updated to another build meanwhile",
          "Record the new build.");
    }
    Runs runs = tables.runs(program.name());
    States states = tables.states(program.name());
    Background<PaperHistory> paper = states.paperSoon();
    AdaptiveHistory adaptive = states.adaptive();
    List<Run> folded = new ArrayList<>();
    long number = program.runs();
    for (Entry entry : entries) {
      Optional<Run> known = runs.withId(entry.origin.id());
      if (known.isPresent()) {
        folded.add(known.get());
        continue;
      }
      Profile profile = entry.profile.get();
      Background<Double> alpha =
          Background.start(() -> paper.join().fold(profile, entry.origin.seconds(), settings));
      AdaptiveHistory.Folded kind = adaptive.fold(profile);
      Run run = new Run(++number, Instant.now(), entry.origin, profile.total(), alpha.join(), kind);
      runs.append(run, build, profile);
      folded.add(run);
      target.progress().advance(folded.size(), entries.size());
    }
    states.save(paper.join(), adaptive);
    return folded;
  }

  /** The time that each counted branch stands for, going by the recent runs that were timed. */
  public static double secondsPerBranch(Target target) throws IOException {
    List<Run> timed =
        target.store().read(tables -> tables.runs(target.name()).latest(RECENT_RUNS)).stream()
            .filter(run -> !run.origin().estimated())
            .toList();
    double branches = timed.stream().mapToDouble(Run::branches).sum();
    return branches > 0
        ? timed.stream().mapToDouble(run -> run.origin().seconds()).sum() / branches
        : TYPICAL_SECONDS_PER_BRANCH;
  }
}
