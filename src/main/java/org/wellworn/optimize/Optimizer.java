package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.wellworn.bolt.Rewriter;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.optimize.CandidateBuilder.Candidate;
import org.wellworn.profile.Profile;
import org.wellworn.program.Deployment;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.PlanWriter;
import org.wellworn.serve.StartCounters;
import org.wellworn.settings.Model;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Release.Standing;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Background;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Builds a candidate, and releases it if it promises enough and passes its check. */
public record Optimizer(
    StoredBinaries binaries,
    History history,
    Deployment deployment,
    PlanWriter plans,
    Progress progress) {
  /** The memo that holds the recipe that won the last search. */
  private static final String RECIPE = "recipe";

  /**
   * What is asked for.
   *
   * @param force release even with no expected gain
   * @param unattended no user is waiting: work at low priority, and respect earlier rollbacks
   */
  public record Request(Model model, boolean search, boolean force, boolean unattended) {}

  /** A candidate's gain over the original, and its cost as a share of the current release's. */
  public record Expectation(GainEstimate gain, double costToCurrent) {}

  /** What came of it. A failed check is a {@link BehaviourCheck.Failure} instead. */
  public sealed interface Outcome {}

  /** There is a new release. */
  public record Released(Release release, Expectation expectation) implements Outcome {}

  /** The candidate promised too little. */
  public record NotWorthIt(int current, Expectation expectation) implements Outcome {}

  /** The history gives the layout of an existing release, so nothing was built. */
  public record SameLayout(Release release) implements Outcome {}

  /** Optimizes the program. Only one optimization of it runs at a time. */
  public Outcome optimize(Request request) throws IOException {
    return binaries
        .folder()
        .locked(
            Lock.BUILD,
            progress,
            () -> {
              deployment.prepareToPublish();
              requireRuns();
              try (Scratch scratch = binaries.folder().scratch()) {
                return new Attempt(request, scratch).run();
              }
            });
  }

  /** Refuses a program that has no runs, and says why it has none. */
  public void requireRuns() throws IOException {
    if (history.program().runs() == 0) {
      String why =
          StartCounters.read(binaries.folder(), history).skips().keySet().stream()
              .map(SkipReason::meaning)
              .collect(Collectors.joining("; or "));
      throw new Problem(
          "'%s' has no recorded runs%s"
              .formatted(history.name(), why.isEmpty() ? "" : ". Runs went unrecorded: " + why),
          "Record some with 'wellworn run %1$s -- ARGS', or 'wellworn import %1$s FILE'."
              .formatted(history.name()));
    }
  }

  /** One optimization, of the history as it was at the start. */
  private final class Attempt {
    private final Request request;
    private final Scratch scratch;
    private final Program program = binaries.current();
    private final Settings settings = binaries.folder().settings();
    private final CandidateBuilder builder;
    private final Profile expected;

    /** The current release, unless the original is served or the file is no longer whole. */
    private final Optional<Release> current;

    Attempt(Request request, Scratch scratch) throws IOException {
      this.request = request;
      this.scratch = scratch;
      Rewriter rewriter = binaries.rewriter(scratch, "rewrite", progress);
      OriginalCode code = new OriginalCode(rewriter.withSymbols());
      builder = new CandidateBuilder(rewriter, code, history.states(ModelStates::adaptive));
      expected = builder.history().expected();
      Path file = binaries.executable(program.release());
      String digest = program.release() > 0 && Files.isRegularFile(file) ? Sha256.of(file) : "";
      current =
          history.release(program.release()).filter(it -> it.making().digest().equals(digest));
    }

    /** The worker tries again only once the expected profile has moved away from the one saved. */
    Outcome run() throws IOException {
      Outcome outcome;
      try {
        outcome = request.search && request.model == Model.ADAPTIVE ? search() : plain();
      } catch (BehaviourCheck.Failure failure) {
        history.changeStates(states -> states.saveBasis(expected));
        throw failure;
      }
      history.changeStates(states -> states.saveBasis(expected));
      return outcome;
    }

    private Outcome plain() throws IOException {
      if (request.search) {
        progress.note("The paper's model has one layout, so there is nothing to search.");
      }
      Layout layout =
          request.model == Model.ADAPTIVE
              ? builder.layOut(Map.of(), recipe())
              : Layout.of(
                  builder
                      .code()
                      .layOut(history.states(ModelStates::paper), settings.paper(), progress));
      Optional<Release> known = barred(layout);
      if (known.isEmpty() && !request.force) {
        known = current.filter(release -> release.making().layout().equals(layout.key()));
      }
      if (known.isPresent()) {
        return new SameLayout(known.get());
      }
      // What the candidate is held against is worked out while BOLT runs.
      Path served = binaries.executable(program.release());
      Background<GainEstimate> baseline = Background.start(() -> baseline(served));
      Candidate candidate = builder.candidate(layout);
      return conclude(candidate, expect(baseline.join(), candidate), inputs());
    }

    private Outcome search() throws IOException {
      List<SavedInputs.Input> inputs = inputs();
      Replayer replayer = new Replayer(binaries.folder(), request.unattended);
      LayoutSearch search = new LayoutSearch(builder, history, replayer, inputs);
      Candidate candidate = search.run(recipe());
      Optional<Release> known = barred(candidate.layout());
      if (known.isPresent()) {
        return new SameLayout(known.get());
      }
      Expectation expectation = expect(baseline(binaries.executable(program.release())), candidate);
      if (current.isPresent() || candidate.routes().variants() > 0) {
        // The estimate knows the general layout alone, and two good layouts are too close for it.
        double ratio = search.missesRelativeTo(candidate, plans.served());
        expectation = new Expectation(expectation.gain, ratio);
      }
      Outcome outcome = conclude(candidate, expectation, inputs);
      history.changeStates(states -> states.saveMemo(RECIPE, candidate.layout().recipe().id()));
      return outcome;
    }

    private List<SavedInputs.Input> inputs() throws IOException {
      return new SavedInputs(binaries.folder()).borrowAll(scratch);
    }

    private Recipe recipe() throws IOException {
      String winner = history.states(states -> states.memo(RECIPE));
      return winner.isEmpty() ? Recipe.DEFAULT : Recipe.parse(winner);
    }

    private Outcome conclude(
        Candidate candidate, Expectation expectation, List<SavedInputs.Input> inputs)
        throws IOException {
      if (!request.force && !(expectation.costToCurrent <= 1 - settings.number(Setting.MIN_GAIN))) {
        return new NotWorthIt(program.release(), expectation);
      }
      BehaviourCheck check = new BehaviourCheck(binaries, scratch, request.unattended, progress);
      int replays = check.verify(candidate.executables(), inputs);
      GainEstimate gain = expectation.gain;
      Release.Making making =
          new Release.Making(
              request.model.toString(),
              candidate.layout().recipe().id(),
              candidate.layout().key(),
              Sha256.of(candidate.general()),
              candidate.routes().toString(),
              gain.misses(),
              gain.after().relativeTo(gain.before()));
      Release draft = Release.draft(program, making, replays);
      return new Released(deployment.publish(draft, candidate.executables()), expectation);
    }

    /** The withdrawn release that bars the worker from a layout. One that crashed bars everyone. */
    private Optional<Release> barred(Layout layout) throws IOException {
      String key = layout.key();
      Optional<Release> withdrawn = Optional.empty();
      for (Release release : history.releases()) {
        boolean same =
            release.build().equals(program.build()) && release.making().layout().equals(key);
        if (same && release.standing() == Standing.CRASHED) {
          throw new BehaviourCheck.Failure(
              "it has the layout of release " + release.number() + ", which crashed",
              "Record more runs, so that the layout changes.");
        } else if (same && request.unattended && release.standing() == Standing.WITHDRAWN) {
          withdrawn = withdrawn.or(() -> Optional.of(release));
        }
      }
      return withdrawn;
    }

    /** The estimate for what is served now. */
    private GainEstimate baseline(Path served) throws IOException {
      GainEstimate original = GainEstimate.of(expected, builder.code().map());
      return current.isPresent() ? original.on(builder.code().mapIn(served)) : original;
    }

    private Expectation expect(GainEstimate served, Candidate candidate) throws IOException {
      GainEstimate gain = served.on(builder.code().mapIn(candidate.general()));
      return new Expectation(gain, gain.after().relativeTo(served.after()));
    }
  }
}
