package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Elf;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.FdataWriter;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/**
 * What BOLT is to do with an original.
 *
 * @param joins whether it is given {@link JoinedCopy joined functions}
 */
record BoltJob(
    Rewriter rewriter,
    Original source,
    Selection selection,
    boolean joins,
    Step<JoinedOffsets, List<String>> flags) {
  /**
   * Jump tables are copied, since the old code still needs its own; and the code that stays is not
   * changed, so it need not be read.
   */
  private static final List<String> ALWAYS = List.of("-jump-tables=move", "-no-scan");

  interface Step<A, B> {
    B apply(A argument) throws IOException;
  }

  /** The job of laying out the functions that ran. */
  static BoltJob of(Rewriter rewriter, Layout layout) throws IOException {
    Original source = rewriter.withSymbols();
    Set<String> ran = new HashSet<>(layout.counts().functions());
    ran.addAll(layout.functionOrder());
    // The stock recipe shows what BOLT does by itself.
    boolean isStock = layout.recipe().equals(Recipe.STOCK);
    ran.removeAll(isStock ? Set.of() : Callbacks.bestInPlace(source, layout.counts()));
    Selection selection = new Selection(source, ran::contains);
    BoltMemory.toRewrite(source.elf(), selection.functions())
        .require(rewriter.original(), selection.codeBytes(ran::contains));
    return new BoltJob(
        rewriter,
        source,
        selection,
        !isStock,
        joined -> flagsFor(joined.forBolt(layout), rewriter.work()));
  }

  /** Writes a layout into the files that these options name. */
  private static List<String> flagsFor(Layout layout, Path work) throws IOException {
    Path counts = work.resolve("layout.fdata");
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(counts))) {
      FdataWriter.write(layout.counts(), out);
    }
    Path order = Files.write(work.resolve("order.txt"), layout.functionOrder(), UTF_8);
    List<String> flags = new ArrayList<>(List.of("-data=" + counts, "-enable-bat"));
    flags.addAll(RewriteFlags.of(layout, order));
    return flags;
  }

  /** Runs BOLT, whose output gets a name in the work folder. */
  BoltOutput run(String name) throws IOException {
    return run(name, file -> file);
  }

  BoltOutput run(String name, Step<Path, Path> adjustInput) throws IOException {
    if (source.recovered().stream().noneMatch(RecoveredFunction::isMovable)) {
      throw new Problem(
          rewriter.original().getFileName()
              + " has no function that can be moved: its code has no unwind entries, or is assembly",
          "Build it with -fasynchronous-unwind-tables, or link it with -Wl,--emit-relocs and do not strip it.");
    }
    Path bolted = rewriter.work().resolve(name + ".bolt");
    Path joinedFile = rewriter.work().resolve(name + ".joined");
    List<String> toJoin =
        joins ? selection.without(Set.copyOf(SkipList.of(rewriter).read())) : List.of();
    JoinedCopy joined = new JoinedCopy(source, selection, selection.families(toJoin));
    try {
      Path input = adjustInput.apply(joined.write(joinedFile));
      BoltRun run = new BoltRun(rewriter, selection, joined.offsets(), input, bolted);
      run.run(Stream.concat(flags.apply(joined.offsets()).stream(), ALWAYS.stream()).toList());
      return BoltOutput.read(source, joined, Elf.open(input).end(), bolted, run.failing());
    } finally {
      Files.deleteIfExists(joinedFile);
    }
  }

  /** Makes the copy, and deletes BOLT's output. It returns the functions on which BOLT fails. */
  @CanIgnoreReturnValue
  Set<String> assemble(Elf named, BoltOutput bolted, Path output) throws IOException {
    try {
      OutputAssembly.write(source, named, bolted, output);
      Disk.setMode(output, Disk.PRIVATE_EXECUTABLE);
      return bolted.failing();
    } catch (Problem failure) {
      Files.deleteIfExists(output);
      throw failure;
    } finally {
      Files.deleteIfExists(bolted.elf().path());
    }
  }
}
