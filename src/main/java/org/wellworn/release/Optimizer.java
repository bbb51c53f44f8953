package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.wellworn.binary.CodeMaps;
import org.wellworn.binary.Elf;
import org.wellworn.binary.Functions;
import org.wellworn.binary.Rewriter;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.FetchEstimate;
import org.wellworn.layout.FetchWalk;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.record.Skip;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Setting;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * Builds a candidate from the history, and releases it if it promises enough and passes its check.
 */
public final class Optimizer {
  private final Target target;
  private final Request request;
  private final Scratch scratch;
  private final Program program;
  private final Rewriter rewriter;
  private final Elf original;
  private final Functions functions;
  private final AdaptiveHistory history;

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
    this.rewriter = target.rewriter(scratch, "rewrite");
    this.original = Elf.open(rewriter.original());
    this.functions = Functions.of(original);
    this.history = target.store().read(tables -> tables.states(target.name()).adaptive());
  }

  /** Optimizes one program. Only one optimization of it runs at a time. */
  public static Outcome optimize(Target target, Request request) throws IOException {
    return target.locked(
        Target.Lock.BUILD,
        () -> {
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
              .map(Skip::meaning)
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
    Profile expected = history.expected();
    CodeMap originalCode = CodeMaps.of(original, functions, original);
    Layout layout = layOut(originalCode);
    Optional<Release> known = sameLayout(layout);
    if (known.isPresent()) {
      remember(expected);
      return new SameLayout(known.get());
    }
    Path candidate = scratch.resolve("candidate");
    rewriter.rewrite(layout, candidate);
    Expectation expectation = expect(FetchWalk.of(expected), originalCode, candidate);
    if (!request.force
        && expectation.costToCurrent > 1 - target.settings().number(Setting.MIN_GAIN)) {
      remember(expected);
      return new NotWorthIt(program.release(), expectation);
    }
    int replays;
    try {
      replays =
          new Check(target, scratch, request.unattended)
              .verify(List.of(candidate), Inputs.borrowAll(target, scratch));
    } catch (Check.Failure failure) {
      remember(expected);
      throw failure;
    }
    Release.Making making =
        new Release.Making(
            request.model.toString(),
            layout.recipe().id(),
            layout.key(),
            Sha256.of(candidate),
            "",
            expectation.misses,
            expectation.cost);
    Release release = Publishing.publish(target, program, List.of(candidate), making, replays);
    remember(expected);
    return new Released(release, expectation);
  }

  /** The worker tries again only once the expected profile has moved away from this one. */
  private void remember(Profile expected) throws IOException {
    target.store().change(tables -> tables.states(target.name()).saveBasis(expected));
  }

  private Layout layOut(CodeMap originalCode) throws IOException {
    if (request.model == Model.ADAPTIVE) {
      return AdaptiveLayout.of(history, Map.of(), Recipe.DEFAULT, originalCode);
    }
    PaperHistory paper = target.store().read(tables -> tables.states(target.name()).paper());
    return Layout.of(
        PaperSolver.layOut(
            paper,
            PaperSolver.entry(original, functions),
            target.settings().paper(),
            target.progress()));
  }

  /** The earlier release of this layout that makes building it pointless, if there is one. */
  private Optional<Release> sameLayout(Layout layout) throws IOException {
    String key = layout.key();
    for (Release release : target.store().read(tables -> tables.releases(target.name()).all())) {
      if (!release.build().equals(program.build()) || !release.making().layout().equals(key)) {
        continue;
      }
      if (release.standing() == Release.Standing.CRASHED) {
        remember(history.expected());
        throw new Check.Failure(
            "it has the layout of release " + release.number() + ", which crashed",
            "Record more runs, so that the layout changes.");
      }
      boolean served = release.number() == program.release() && currentExecutable().isPresent();
      if ((served && !request.force)
          || (request.unattended && release.standing() == Release.Standing.WITHDRAWN)) {
        return Optional.of(release);
      }
    }
    return Optional.empty();
  }

  /** The current release's file, unless the original is served or the file is no longer whole. */
  private Optional<Path> currentExecutable() throws IOException {
    Optional<Release> current =
        target.store().read(tables -> tables.releases(target.name()).find(program.release()));
    Path file = target.executable(program.release());
    return current.isPresent()
            && Files.isRegularFile(file)
            && Sha256.of(file).equals(current.get().making().digest())
        ? Optional.of(file)
        : Optional.empty();
  }

  private Expectation expect(FetchWalk walk, CodeMap originalCode, Path candidate)
      throws IOException {
    FetchEstimate before = walk.on(originalCode);
    FetchEstimate after = estimate(walk, candidate);
    Optional<Path> served = currentExecutable();
    FetchEstimate current = served.isPresent() ? estimate(walk, served.get()) : before;
    return new Expectation(
        ratio(after.misses(), before.misses()),
        ratio(after.takenBranches(), before.takenBranches()),
        after.relativeTo(before),
        after.relativeTo(current));
  }

  private FetchEstimate estimate(FetchWalk walk, Path release) throws IOException {
    return walk.on(CodeMaps.of(original, functions, Elf.open(release)));
  }

  private static double ratio(double part, double whole) {
    return whole > 0 ? part / whole : 1;
  }
}
