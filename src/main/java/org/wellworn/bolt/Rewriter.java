package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.BuildId;
import org.wellworn.elf.Elf;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.FdataWriter;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Drives BOLT on one original binary.
 *
 * @param installed where the program lies, beside which a separate debug file may be
 * @param cache the folder for prepared copies, as {@link Original#of} takes it
 * @param work a folder for the files that BOLT is given
 * @param log where BOLT's own messages go
 */
public record Rewriter(
    Bolt bolt, Path original, Path installed, Path cache, Path work, Path log, Progress progress) {
  /**
   * Jump tables are copied, since the old code still needs its own; and the code that stays is not
   * changed, so it need not be read.
   */
  private static final List<String> ALWAYS = List.of("-jump-tables=move", "-no-scan");

  /** More steps up than any folder is deep. */
  private static final String UP_TO_ROOT = "../".repeat(40);

  private interface Step<A, B> {
    B apply(A argument) throws IOException;
  }

  /**
   * What BOLT is to do.
   *
   * @param joins whether it is given {@link JoinedCopy joined functions}
   */
  private record Job(
      Original source,
      Selection selection,
      boolean joins,
      Step<JoinedOffsets, List<String>> flags) {}

  /** A rewriter that keeps any prepared copy in its work folder. */
  public Rewriter(Bolt bolt, Path original, Path work, Path log, Progress progress) {
    this(bolt, original, original, work.resolve("recovered"), work, log, progress);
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
    Job job = new Job(source, selection, true, joined -> flags);
    new VerificationGate(this, selection.functions(), output)
        .pass(
            () ->
                run(
                    job,
                    source.file(),
                    file -> StartHook.input(source, file, work.resolve("hooked")),
                    output),
            verifier -> verifier.checkInstrumented(output));
    StartHook.complete(output);
  }

  /** Writes a copy with this layout, which keeps a table of where each block went. */
  public void rewrite(Layout layout, Path output) throws IOException {
    Original source = withSymbols();
    progress.step("rewriting with BOLT " + bolt.version());
    Job job = jobFor(source, layout);
    Set<String> failing = release(job, output);
    if (hasTrueCounts(layout.recipe()) && isFirst("not-optimized")) {
      CodeMap release = CodeMaps.of(source.elf(), job.selection.functions(), Elf.open(output));
      new NotOptimizedReport(layout.counts(), release, job.selection, failing)
          .note(source, installed)
          .ifPresent(progress::note);
    }
  }

  /** Writes a copy that is only to be measured, and so is not verified. It must never run. */
  public void draft(Layout layout, Path output) throws IOException {
    Original source = withSymbols();
    progress.step("drafting the layout with BOLT " + bolt.version());
    run(jobFor(source, layout), source.file(), file -> file, output);
  }

  private Job jobFor(Original source, Layout layout) throws IOException {
    Set<String> ran = new HashSet<>(layout.counts().functions());
    ran.addAll(layout.functionOrder());
    // The stock recipe shows what BOLT does by itself.
    boolean isStock = layout.recipe().equals(Recipe.STOCK);
    ran.removeAll(isStock ? Set.of() : Callbacks.bestInPlace(source.elf(), layout.counts()));
    Selection selection = new Selection(source, ran::contains);
    BoltMemory.toRewrite(source.elf(), selection.functions())
        .require(original, selection.codeBytes(ran::contains));
    return new Job(source, selection, !isStock, joined -> flagsFor(joined.forBolt(layout)));
  }

  /** Writes a layout into the files that these options name. */
  private List<String> flagsFor(Layout layout) throws IOException {
    Path counts = work.resolve("layout.fdata");
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(counts))) {
      FdataWriter.write(layout.counts(), out);
    }
    Path order = Files.write(work.resolve("order.txt"), layout.functionOrder(), UTF_8);
    List<String> flags = new ArrayList<>(List.of("-data=" + counts, "-enable-bat"));
    flags.addAll(RewriteFlags.of(layout, order));
    return flags;
  }

  private Set<String> release(Job job, Path output) throws IOException {
    ReleaseDebugInfo debugInfo = new ReleaseDebugInfo(this, job.source);
    Set<String> failing =
        new VerificationGate(this, job.selection.functions(), output)
            .pass(
                () -> run(job, debugInfo.symbols(), file -> file, output),
                verifier -> debugInfo.check(verifier, output));
    BuildId.of(Elf.open(output)).renew();
    debugInfo.addTo(output);
    Disk.setMode(output, Disk.PRIVATE_EXECUTABLE);
    return failing;
  }

  /**
   * Writes a copy in which every function that can move does, with its blocks in reverse order. It
   * is a test of recovery, and so is not verified.
   */
  public void moveEverything(Path output) throws IOException {
    Original source = withSymbols();
    progress.step("rewriting with BOLT " + bolt.version());
    List<String> flags = List.of("-lite=0", "-enable-bat", "-reorder-blocks=reverse");
    Job job = new Job(source, new Selection(source, name -> true), true, joined -> flags);
    run(job, source.file(), file -> file, output);
  }

  /** The original with its symbols. */
  public Original withSymbols() throws IOException {
    return Original.of(original, cache, progress);
  }

  /** Runs BOLT and finishes its output. It returns the functions on which BOLT fails. */
  private Set<String> run(Job job, Elf named, Step<Path, Path> adjustInput, Path output)
      throws IOException {
    Original source = job.source;
    if (source.recovered().stream().noneMatch(RecoveredFunction::isMovable)) {
      throw new Problem(
          original.getFileName()
              + " has no function that can be moved: its code has no unwind entries, or is assembly",
          "Build it with -fasynchronous-unwind-tables, or link it with -Wl,--emit-relocs and do not strip it.");
    }
    Path bolted = work.resolve(output.getFileName() + ".bolt");
    Path joinedFile = work.resolve(output.getFileName() + ".joined");
    List<String> toJoin =
        job.joins ? job.selection.without(Set.copyOf(SkipList.of(this).read())) : List.of();
    JoinedCopy joined = new JoinedCopy(source, job.selection, job.selection.families(toJoin));
    try {
      Path input = adjustInput.apply(joined.write(joinedFile));
      BoltRun run = new BoltRun(this, job.selection, joined.offsets(), input, bolted);
      run.run(Stream.concat(job.flags.apply(joined.offsets()).stream(), ALWAYS.stream()).toList());
      OutputAssembly.write(source, named, joined, Elf.open(input), Elf.open(bolted), output);
      Disk.setMode(output, Disk.PRIVATE_EXECUTABLE);
      return run.failing();
    } catch (Problem failure) {
      Files.deleteIfExists(output);
      throw failure;
    } finally {
      Files.deleteIfExists(bolted);
      Files.deleteIfExists(joinedFile);
    }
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
