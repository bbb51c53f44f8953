package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.bolt.Counters;
import org.wellworn.elf.Elf;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Replayer;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.PlanWriter;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Makes a program's instrumented copy. */
public record Instrumenter(StoredBinaries binaries, PlanWriter plans, Progress progress) {
  /** Above this much code, instrumenting takes minutes, so it waits until a run needs it. */
  private static final long EAGER_CODE_BYTES = 20 << 20;

  /** The copy of the current build, which is made if need be. */
  public InstrumentedCopy ensure() throws IOException {
    Optional<InstrumentedCopy> ready = binaries.instrumented();
    if (ready.isPresent()) {
      return ready.get();
    }
    InstrumentedCopy copy = binaries.folder().locked(Lock.TWIN, progress, this::makeUnlessMade);
    plans.sync();
    return copy;
  }

  /** Makes what the recorders of an installed executable count its runs with. */
  public void ensureForRecorders(boolean needsWholeCopy) throws IOException {
    Optional<PartCounter> parts =
        needsWholeCopy
            ? Optional.empty()
            : PartCounter.ifNeeded(binaries, new Replayer(binaries.folder(), false), progress);
    if (parts.isPresent()) {
      parts.get().ensureParts();
    } else {
      ensure();
    }
  }

  /** Makes the copy of a small program ahead of its runs. It still runs if this fails. */
  public void prepare() throws IOException {
    if (binaries.folder().isPartOfProgram()) {
      return; // tune needs the copy at once, and reports a failure itself
    }
    try {
      if (Elf.open(binaries.original()).section(".text").orElseThrow().size() > EAGER_CODE_BYTES
          || PartCounter.ifNeeded(binaries, new Replayer(binaries.folder(), false), progress)
              .isPresent()) {
        progress.note(
            "This is a large program. It is instrumented when a run first needs that, which takes some minutes.");
      } else {
        ensure();
      }
    } catch (Problem problem) {
      progress.note("Runs cannot be recorded yet: " + problem.explanation());
    }
  }

  private InstrumentedCopy makeUnlessMade() throws IOException {
    Optional<InstrumentedCopy> meanwhile = binaries.instrumented();
    if (meanwhile.isPresent()) {
      return meanwhile.get();
    }
    ProgramFolder folder = binaries.folder();
    String build = binaries.current().build();
    try (Scratch scratch = folder.scratch()) {
      Path file = scratch.resolve("instrumented");
      binaries.rewriter(scratch, "instrument", progress).instrument(folder.live(), file);
      String id = Sha256.of(file);
      long countersSize = Counters.of(file).fileSize();
      Files.deleteIfExists(folder.instrumentedFacts());
      Disk.delete(folder.instrumented());
      Path placed = StoredBinaries.place(folder.location(), file, folder.instrumented());
      InstrumentedCopy copy = new InstrumentedCopy(placed, id, countersSize);
      if (folder.location().isLibrary() && !folder.isPartOfProgram()) {
        progress.note(
            "'wellworn run' serves a library's release through LD_LIBRARY_PATH. A program that loads it by its path, or through DT_RPATH, gets the release only after 'wellworn install'.");
      } else if (!folder.location().isLibrary()) {
        new InstrumentationGuard(binaries, copy, progress).tryOut(scratch);
      }
      copy.register(folder, build);
      return copy;
    }
  }
}
