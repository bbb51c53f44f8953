package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.wellworn.layout.FetchEstimate;
import org.wellworn.layout.FetchSimulation;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.Profile;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Setting;
import org.wellworn.store.SkipReason;
import org.wellworn.support.Background;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * Builds a candidate from the history, and releases it if it promises enough and passes its check.
 */
public final class Optimizer {
  /** The memo that holds the recipe that won the last search. */
  private static final String RECIPE = "recipe";

  private final Target target;
  private final Request request;
  private final Scratch scratch;
  private final Program program;
  private final Foundry foundry;

  /**
   * The current release, unless the original is served or the release's file is no longer whole.
   */
  private final Optional<Release> current;

  /**
   * What is asked for.
   *
   * @param force release even with no expected gain
   * @param unattended no user is waiting: work at low priority, and respect earlier rollbacks
   */
  public record Request(Model model, boolean search, boolean force, boolean unattended) {}

  /**
   * What a candidate is expected to cost on the history's workload.
   *
   * @param misses its L1 instruction misses, as a share of the original's
   * @param takenBranches its taken branches, likewise
   * @param cost both together, likewise
   * @param costToCurrent both together, as a share of the current release's
   */
  public record Expectation(
      double misses, double takenBranches, double cost, double costToCurrent) {}

  /** What came of it. A failed check is a {@link Check.Failure} instead. */
  public sealed interface Outcome {}

  /** There is a new release. */
  public record Released(Release release, Expectation expectation) implements Outcome {}

  /** The candidate promised too little. */
  public record NotWorthIt(int current, Expectation expectation) implements Outcome {}

  /** The history gives the layout of an existing release, so nothing was built. */
  public record SameLayout(Release release) implements Outcome {}

  private Optimizer(Target target, Request request, Scratch scratch) throws IOException {
    this.target = target;
    this.request = request;
    this.scratch = scratch;
    this.program = target.program();
    this.foundry = new Foundry(target, scratch);
    this.current = ifWhole(target, program.release());
  }

  /** Optimizes one program. Only one optimization of it runs at a time. */
  public static Outcome optimize(Target target, Request request) throws IOException {
    return target.locked(
        Target.Lock.BUILD,
        () -> {
          if (target.peers().isPresent()) {
            target.peers().get().prepareToPublish(target);
          }
          requireRuns(target);
          try (Scratch scratch = target.scratch()) {
            return new Optimizer(target, request, scratch).run();
          }
        });
  }

  /** Refuses a program that has no runs, and says why it has none. */
  public static void requireRuns(Target target) throws IOException {
    if (target.program().runs() == 0) {
      String name = target.name();
      String why =
          Status.skips(target).keySet().stream()
              .map(SkipReason::meaning)
              .collect(Collectors.joining("; or "));
      throw new Problem(
          "'"
              + name
              + "' has no recorded runs"
              + (why.isEmpty() ? "" : ". Runs went unrecorded: " + why),
          "Record some with 'wellworn run "
              + name
              + " -- ARGS', or 'wellworn import "
              + name
              + " FILE'.");
    }
  }

  private Outcome run() throws IOException {
    Profile expected = foundry.history().expected();
    Outcome outcome;
    try {
      outcome =
          request.search && request.model == Model.ADAPTIVE ? search(expected) : plain(expected);
    } catch (Check.Failure failure) {
      remember(expected);
      throw failure;
    }
    remember(expected);
    return outcome;
  }

  /** The worker tries again only once the expected profile has moved away from this one. */
  private void remember(Profile expected) throws IOException {
    target.store().change(tables -> tables.states(target.name()).saveBasis(expected));
  }

  private Outcome plain(Profile expected) throws IOException {
    if (request.search) {
      target.progress().note("The paper's model has one layout, so there is nothing to search.");
    }
    Layout layout =
        request.model == Model.ADAPTIVE
            ? foundry.layOut(Map.of(), recipe())
            : foundry.layOut(
                target.store().read(tables -> tables.states(target.name()).paper()),
                target.settings().paper());
    Optional<Release> known = barred(layout);
    if (known.isEmpty() && !request.force) {
      known = current.filter(release -> release.making().layout().equals(layout.key()));
    }
    if (known.isPresent()) {
      return new SameLayout(known.get());
    }
    // What the candidate is held against is worked out while BOLT runs.
    Background<Baseline> baseline = baseline(expected);
    Foundry.Candidate candidate =
        new Foundry.Candidate(layout, List.of(foundry.build(layout)), Routes.NONE);
    return conclude(
        candidate, expect(baseline.join(), candidate), Inputs.borrowAll(target, scratch));
  }

  private Outcome search(Profile expected) throws IOException {
    List<Inputs.Input> inputs = Inputs.borrowAll(target, scratch);
    Search search = new Search(target, foundry, scratch, inputs, request.unattended);
    Foundry.Candidate candidate = search.run(recipe());
    Optional<Release> known = barred(candidate.layout());
    if (known.isPresent()) {
      return new SameLayout(known.get());
    }
    Expectation expectation = expect(baseline(expected).join(), candidate);
    if (current.isPresent() || candidate.routes().variants() > 0) {
      // The estimate knows the general layout alone, and two good layouts are too close for it.
      Serving.Served served = Serving.Served.of(target);
      expectation =
          new Expectation(
              expectation.misses,
              expectation.takenBranches,
              expectation.cost,
              search.missesRelativeTo(candidate, served.executables(), served.routes()));
    }
    Outcome outcome = conclude(candidate, expectation, inputs);
    target
        .store()
        .change(
            tables ->
                tables.states(target.name()).saveMemo(RECIPE, candidate.layout().recipe().id()));
    return outcome;
  }

  private Recipe recipe() throws IOException {
    String winner = target.store().read(tables -> tables.states(target.name()).memo(RECIPE));
    return winner.isEmpty() ? Recipe.DEFAULT : Recipe.parse(winner);
  }

  private Outcome conclude(
      Foundry.Candidate candidate, Expectation expectation, List<Inputs.Input> inputs)
      throws IOException {
    if (!request.force
        && !(expectation.costToCurrent <= 1 - target.settings().number(Setting.MIN_GAIN))) {
      return new NotWorthIt(program.release(), expectation);
    }
    int replays =
        new Check(target, scratch, request.unattended).verify(candidate.executables(), inputs);
    Layout layout = candidate.layout();
    Release.Making making =
        new Release.Making(
            request.model.toString(),
            layout.recipe().id(),
            layout.key(),
            Sha256.of(candidate.general()),
            candidate.routes().toString(),
            expectation.misses,
            expectation.cost);
    return new Released(
        Publishing.publish(target, program, candidate.executables(), making, replays), expectation);
  }

  /**
   * The withdrawn release that keeps the worker from this layout. One that crashed keeps everybody
   * from it.
   */
  private Optional<Release> barred(Layout layout) throws IOException {
    String key = layout.key();
    List<Release> same =
        target.store().read(tables -> tables.releases(target.name()).all()).stream()
            .filter(
                release ->
                    release.build().equals(program.build())
                        && release.making().layout().equals(key))
            .toList();
    for (Release release : same) {
      if (release.standing() == Release.Standing.CRASHED) {
        throw new Check.Failure(
            "it has the layout of release " + release.number() + ", which crashed",
            "Record more runs, so that the layout changes.");
      }
    }
    return same.stream()
        .filter(release -> request.unattended && release.standing() == Release.Standing.WITHDRAWN)
        .findFirst();
  }

  private static Optional<Release> ifWhole(Target target, int number) throws IOException {
    Optional<Release> release =
        target.store().read(tables -> tables.releases(target.name()).find(number));
    Path file = target.executable(number);
    return release.isPresent()
            && Files.isRegularFile(file)
            && Sha256.of(file).equals(release.get().making().digest())
        ? release
        : Optional.empty();
  }

  private record Baseline(FetchSimulation walk, FetchEstimate original, FetchEstimate served) {}

  private Background<Baseline> baseline(Profile expected) throws IOException {
    Path original = target.original();
    Path served = target.executable(program.release());
    return Background.start(
        () -> {
          FetchSimulation walk = foundry.walk(expected);
          FetchEstimate before = walk.on(foundry.codeOf(original));
          return new Baseline(
              walk, before, current.isPresent() ? walk.on(foundry.codeOf(served)) : before);
        });
  }

  private Expectation expect(Baseline baseline, Foundry.Candidate candidate) throws IOException {
    FetchEstimate after = baseline.walk.on(foundry.codeOf(candidate.general()));
    return new Expectation(
        ratio(after.misses(), baseline.original.misses()),
        ratio(after.takenBranches(), baseline.original.takenBranches()),
        after.relativeTo(baseline.original),
        after.relativeTo(baseline.served));
  }

  private static double ratio(double part, double whole) {
    return whole > 0 ? part / whole : 1;
  }
}
