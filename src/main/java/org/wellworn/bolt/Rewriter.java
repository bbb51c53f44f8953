package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.BuildId;
import org.wellworn.elf.Elf;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/** Drives BOLT on one original binary, which must not change meanwhile. */
public final class Rewriter {
  /** More steps up than any folder is deep. */
  private static final String UP_TO_ROOT = "../".repeat(40);

  private final Bolt bolt;
  private final Path original;
  private final Path installed;
  private final Path cache;
  private final Path work;
  private final Path log;
  private final Progress progress;
  private @Nullable Original withSymbols;

  /** Supplies BOLT's code for each try at a release. */
  interface NewCode {
    BoltOutput make() throws IOException;
  }

  /**
   * Runs nothing yet.
   *
   * @param installed where the program lies, beside which a separate debug file may be
   * @param cache the folder for prepared copies, as {@link Original#of} takes it
   */
  public Rewriter(
      Bolt bolt,
      Path original,
      Path installed,
      Path cache,
      Path work,
      Path log,
      Progress progress) {
    this.bolt = bolt;
    this.original = original;
    this.installed = installed;
    this.cache = cache;
    this.work = work;
    this.log = log;
    this.progress = progress;
  }

  /** A rewriter that keeps any prepared copy in its work folder. */
  public Rewriter(Bolt bolt, Path original, Path work, Path log, Progress progress) {
    this(bolt, original, original, work.resolve("recovered"), work, log, progress);
  }

  /** The BOLT that it runs. */
  public Bolt bolt() {
    return bolt;
  }

  /** The file that it rewrites. */
  public Path original() {
    return original;
  }

  Path installed() {
    return installed;
  }

  /** A folder for the files that BOLT is given. */
  public Path work() {
    return work;
  }

  /** Where BOLT's own messages go. */
  public Path log() {
    return log;
  }

  /** Where it reports its steps. */
  public Progress progress() {
    return progress;
  }

  /**
   * Writes the instrumented copy, which counts its branches, for {@link Counters} to read.
   *
   * @param live the folder in which an instrumented copy outside the sandbox looks for its counters
   *     file
   */
  public void instrument(Path live, Path output) throws IOException {
    instrument(live, output, name -> true);
  }

  /** Writes an instrumented copy that counts only in some functions, and in their cold parts. */
  public void instrument(Path live, Path output, Collection<String> functions) throws IOException {
    instrument(live, output, Set.copyOf(functions)::contains);
  }

  private void instrument(Path live, Path output, Predicate<String> wanted) throws IOException {
    Original source = withSymbols();
    Selection selection = new Selection(source, wanted);
    BoltMemory.toInstrument(source.elf(), selection.functions())
        .require(original, selection.codeBytes(name -> true));
    progress.step("instrumenting with BOLT " + bolt.version());
    List<String> flags =
        List.of(
            "-instrument",
            "-instrumentation-file=" + live,
            // BOLT 19 takes even an absolute path as relative to its own library folder.
            "-runtime-instrumentation-lib=" + UP_TO_ROOT + Installation.part("runtime.o"),
            // Our runtime ignores this, but without it BOLT refuses a static executable.
            "-instrumentation-sleep-time=1");
    InputCheck.requireCountable(source.file());
    BoltJob job = new BoltJob(this, source, selection, true, joined -> flags);
    BoltJob.Step<Path, Path> hooked = file -> StartHook.input(source, file, work.resolve("hooked"));
    new VerificationGate(this, selection.functions(), output)
        .pass(
            () -> job.assemble(source.file(), job.run(nameOf(output), hooked), output),
            verifier -> verifier.checkInstrumented(output));
    StartHook.complete(output);
  }

  /** Writes a copy with this layout, which keeps a table of where each block went. */
  public void rewrite(Layout layout, Path output) throws IOException {
    BoltJob job = BoltJob.of(this, layout);
    NewCode code =
        () -> {
          announce();
          BoltOutput bolted = job.run(nameOf(output));
          return layout.positions().isEmpty()
              ? bolted
              : new Relinker(bolted).place(layout.positions());
        };
    release(job, layout, code, output);
  }

  /** Runs BOLT for a layout whose positions are still to be chosen. */
  public BoltDraft draft(Layout layout) throws IOException {
    BoltJob job = BoltJob.of(this, layout);
    announce();
    BoltDraft draft = new BoltDraft(job, layout);
    progress.step("fitting the functions to the cache");
    return draft;
  }

  void announce() {
    progress.step("rewriting with BOLT " + bolt.version());
  }

  private static String nameOf(Path output) {
    return String.valueOf(output.getFileName());
  }

  void release(BoltJob job, Layout layout, NewCode code, Path output) throws IOException {
    Original source = job.source();
    ReleaseDebugInfo debugInfo = new ReleaseDebugInfo(this, source);
    Set<String> failing =
        new VerificationGate(this, job.selection().functions(), output)
            .pass(
                () -> job.assemble(debugInfo.symbols(), code.make(), output),
                verifier -> debugInfo.check(verifier, output));
    BuildId.of(Elf.open(output)).renew();
    debugInfo.addTo(output);
    Disk.setMode(output, Disk.PRIVATE_EXECUTABLE);
    if (hasTrueCounts(layout.recipe()) && isFirst("not-optimized")) {
      new NotOptimizedReport(layout.counts(), source, Elf.open(output), job.selection(), failing)
          .note(source, installed)
          .ifPresent(progress::note);
    }
  }

  /**
   * Writes a copy in which every function that can move does, with its blocks in reverse order. It
   * is a test of recovery, and so is not verified.
   */
  public void moveEverything(Path output) throws IOException {
    Original source = withSymbols();
    announce();
    List<String> flags = List.of("-lite=0", "-enable-bat", "-reorder-blocks=reverse");
    BoltJob job =
        new BoltJob(this, source, new Selection(source, name -> true), true, joined -> flags);
    job.assemble(source.file(), job.run(nameOf(output)), output);
  }

  /** The original with its symbols. */
  public synchronized Original withSymbols() throws IOException {
    if (withSymbols == null) {
      withSymbols = Original.of(original, cache, progress);
    }
    return withSymbols;
  }

  /** Writes the branch records that perf took of a binary as fdata, as perf2bolt does. */
  public void convertBranchRecords(Path perfData, Path binary, Path output) throws IOException {
    progress.step("reading branch records with BOLT " + bolt.version());
    List<String> command =
        new ArrayList<>(List.of(bolt.executable().toString(), binary.toString()));
    command.addAll(
        List.of("-aggregate-only", "-ignore-build-id", "-perfdata=" + perfData, "-o=" + output));
    if (Subprocess.logged(Subprocess.of(command), log, Duration.ofHours(2)).orElse(-1) != 0) {
      throw new Problem(
          "BOLT could not read the branch records",
          "Its messages are in " + log + "; or record without -b and -j.");
    }
  }

  /** The other recipes give BOLT ranks, roots or a part of the counts. */
  private static boolean hasTrueCounts(Recipe recipe) {
    return recipe.base() != Recipe.Base.STEERED
        && !recipe.has(Recipe.Tweak.FLAT)
        && !recipe.has(Recipe.Tweak.LEAN);
  }

  /** Tells the user something once, however many candidates are built in this folder. */
  void note(String message) throws IOException {
    if (isFirst(Sha256.of(message.getBytes(UTF_8)))) {
      progress.note(message);
    }
  }

  private boolean isFirst(String occasion) throws IOException {
    return work.resolve("said-" + occasion).toFile().createNewFile();
  }
}
