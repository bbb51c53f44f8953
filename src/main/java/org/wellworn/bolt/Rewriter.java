package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.elf.Elf;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.FdataWriter;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Drives BOLT on one original binary.
 *
 * @param work a folder for the files that BOLT is given
 * @param log where BOLT's own messages go
 */
public record Rewriter(Bolt bolt, Path original, Path work, Path log, Progress progress) {
  /** More steps up than any folder is deep. */
  private static final String UP_TO_ROOT = "../".repeat(40);

  /**
   * Writes the instrumented copy, which counts its branches, for {@link Counters} to read.
   *
   * @param live the folder in which an instrumented copy outside the sandbox looks for its counters
   *     file
   */
  public void instrument(Path live, Path output) throws IOException {
    progress.step("instrumenting with BOLT " + bolt.version());
    List<String> flags =
        List.of(
            "-instrument",
            "-instrumentation-file=" + live,
            // BOLT 19 takes even an absolute path as relative to its own library folder.
            "-runtime-instrumentation-lib=" + UP_TO_ROOT + Installation.part("runtime.o"),
            // Our runtime ignores this, but without it BOLT refuses a static executable.
            "-instrumentation-sleep-time=1");
    Path input = StartHook.input(Elf.open(original), bolt.version(), work.resolve("hooked"));
    new BoltRun(this, input, output).run(flags, List.of());
    StartHook.complete(output);
  }

  /** Writes a copy with this layout, which keeps a table of where each block went. */
  public void rewrite(Layout layout, Path output) throws IOException {
    progress.step("rewriting with BOLT " + bolt.version());
    Path counts = work.resolve("layout.fdata");
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(counts))) {
      FdataWriter.write(layout.counts(), out);
    }
    Path order = Files.write(work.resolve("order.txt"), layout.functionOrder(), UTF_8);
    List<String> flags = new ArrayList<>(List.of("-data=" + counts, "-enable-bat"));
    flags.addAll(RewriteFlags.of(layout, bolt.version(), order));
    Elf elf = Elf.open(original);
    BoltRun run = new BoltRun(this, output);
    run.run(flags, elf.has(".debug_info") ? List.of("-update-debug-sections") : List.of());
    if (hasTrueCounts(layout.recipe()) && isFirst("not-optimized")) {
      CodeMap release = CodeMaps.of(elf, run.functions(), Elf.open(output));
      new NotOptimizedReport(layout.counts(), release, run).note().ifPresent(progress::note);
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
