package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.bolt.Rewriter;
import org.wellworn.elf.Functions;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.optimize.CandidateBuilder.Candidate;
import org.wellworn.optimize.Outcome.Expectation;
import org.wellworn.profile.Profile;
import org.wellworn.program.NewRelease;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.settings.Model;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Checks;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Release.Standing;
import org.wellworn.support.Background;
import org.wellworn.support.CacheShape;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** One optimization of one file, from its history as it was at the start. */
final class FileOptimizer {
  /** The memo that holds the recipe that won the last search. */
  private static final String RECIPE = "recipe";

  private final TunedFile file;
  private final StoredBinaries binaries;
  private final History history;
  private final Request request;
  private final Scratch scratch;
  private final Progress progress;
  private final Program program;
  private final Settings settings;
  private final CandidateBuilder builder;
  private final Profile expected;
  private final List<SavedInputs.Input> inputs;

  /** The current release, unless the original is served or the file is no longer whole. */
  private final Optional<Release> current;

  private @Nullable Recipe winner;

  FileOptimizer(TunedFile file, Request request, Scratch scratch, Progress progress)
      throws IOException {
    this.file = file;
    this.request = request;
    this.scratch = scratch;
    this.progress = progress;
    binaries = file.binaries();
    history = file.history();
    program = binaries.current();
    settings = binaries.folder().settings();
    Rewriter rewriter = binaries.rewriter(scratch, "rewrite", progress);
    OriginalCode code = new OriginalCode(rewriter.withSymbols());
    builder = new CandidateBuilder(rewriter, code, history.states(ModelStates::adaptive));
    expected = builder.history().expected();
    inputs = new SavedInputs(binaries.folder()).borrowAll(scratch);
    Path served = binaries.executable(program.release());
    String digest = program.release() > 0 && Files.isRegularFile(served) ? Sha256.of(served) : "";
    current = history.release(program.release()).filter(it -> it.making().digest().equals(digest));
  }

  String name() {
    return history.name();
  }

  /** Builds a candidate, unless its layout is known, and says whether it is worth a check. */
  Outcome propose() throws IOException {
    return request.search() && request.model() == Model.ADAPTIVE ? search() : plain();
  }

  /** The worker tries again only once the expected profile has moved away from the one saved. */
  void remember(boolean passed) throws IOException {
    history.changeStates(
        states -> {
          states.saveBasis(expected);
          if (passed && winner != null) {
            states.saveMemo(RECIPE, winner.id());
          }
        });
  }

  private Outcome plain() throws IOException {
    if (request.search()) {
      progress.note("The paper's model has one layout, so there is nothing to search.");
    }
    Layout layout =
        request.model() == Model.ADAPTIVE
            ? builder.layOut(Map.of(), recipe())
            : Layout.of(
                builder
                    .code()
                    .layOut(history.states(ModelStates::paper), settings.paper(), progress));
    Optional<Release> known = barred(layout);
    if (known.isEmpty() && !request.force()) {
      known = current.filter(release -> release.making().layout().equals(layout.key()));
    }
    if (known.isPresent()) {
      return new Outcome.SameLayout(known.get());
    }
    // What the candidate is compared with is worked out while BOLT runs.
    Path served = binaries.executable(program.release());
    Background<GainEstimate> baseline = Background.start(() -> baseline(served));
    Candidate candidate = builder.candidate(layout);
    return judge(candidate, expect(baseline.join(), candidate));
  }

  private Outcome search() throws IOException {
    Replayer replayer = new Replayer(binaries.folder(), request.unattended());
    LayoutSearch search = new LayoutSearch(builder, history, replayer, inputs);
    // Further layouts do nothing for unseen inputs, and an installed program needs a launcher for
    // them.
    boolean addsLayouts = !request.unattended() || settings.chosen().containsKey(Setting.LAYOUTS);
    Candidate candidate = search.run(recipe(), addsLayouts ? settings.whole(Setting.LAYOUTS) : 0);
    Optional<Release> known = barred(candidate.layout());
    if (known.isPresent()) {
      return new Outcome.SameLayout(known.get());
    }
    Expectation expectation = expect(baseline(binaries.executable(program.release())), candidate);
    if (current.isPresent() || candidate.routes().variants() > 0) {
      // The estimate knows the general layout alone, and two good layouts are too close for it.
      double ratio = search.missesRelativeTo(candidate, file.plans().served());
      expectation = new Expectation(expectation.gain(), ratio);
    }
    winner = candidate.layout().recipe();
    return judge(candidate, expectation);
  }

  private Recipe recipe() throws IOException {
    String chosen = settings.text(Setting.RECIPE);
    String id = chosen.isEmpty() ? history.states(states -> states.memo(RECIPE)) : chosen;
    if (!id.isEmpty()) {
      return Recipe.parse(id);
    }
    long bytes =
        expected.functions().stream()
            .flatMap(name -> builder.code().functions().named(name).stream())
            .mapToLong(Functions.Function::size)
            .sum();
    // Code that takes half of the cache at most fits it in any order, so a draft would be wasted.
    return 2 * bytes > CacheShape.HOST.bytes() ? Recipe.FITTED : Recipe.DEFAULT;
  }

  private Outcome judge(Candidate candidate, Expectation expectation) {
    return request.force() || expectation.costToCurrent() <= 1 - settings.number(Setting.MIN_GAIN)
        ? new Outcome.Proposed(candidate, expectation)
        : new Outcome.NotWorthIt(program.release(), expectation);
  }

  /** Checks a candidate beside those of the program's other files. */
  NewRelease check(Outcome.Proposed proposed, BehaviourCheck.Together together) throws IOException {
    Candidate candidate = proposed.candidate();
    BehaviourCheck check = new BehaviourCheck(binaries, scratch, request.unattended(), progress);
    BehaviourCheck.Passed passed = check.verify(candidate.executables(), inputs, together);
    GainEstimate gain = proposed.expectation().gain();
    Release.Making making =
        new Release.Making(
            request.model().toString(),
            candidate.layout().recipe().id(),
            candidate.layout().key(),
            Sha256.of(candidate.general()),
            candidate.routes().toString(),
            gain.misses(),
            gain.after().relativeTo(gain.before()));
    return new NewRelease(
        name(),
        Release.draft(program, making, passed.replays()),
        // A candidate is verified as it is built.
        passed.checks().passing(Checks.VERIFY),
        candidate.executables());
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
      } else if (same && request.unattended() && release.standing() == Standing.WITHDRAWN) {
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
