package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.bolt.Counters;
import org.wellworn.store.ProgramFolder;
import org.wellworn.support.Disk;
import org.wellworn.support.Facts;
import org.wellworn.support.Installation;
import org.wellworn.support.Sha256;

/**
 * A program's instrumented copy.
 *
 * @param id its digest, which ties a counters file to the tables that explain it
 * @param countersSize the size that a counters file must have
 */
public record Twin(Path executable, String id, long countersSize) {
  /** The twin of the current build, if it has been made. */
  public static Optional<Twin> existing(Target target) throws IOException {
    Path executable = target.site().below(target.folder().twin());
    String source = source(target);
    long size = Files.isRegularFile(executable) ? Files.size(executable) : -1;
    return Facts.read(target.folder().twinFacts())
        .filter(
            facts ->
                facts.text("source").equals(source)
                    && facts.text("size").equals(Long.toString(size)))
        .map(facts -> new Twin(executable, facts.text("id"), (long) facts.number("counters")));
  }

  /** A twin has its runtime and the path of the live folder built in. */
  private static String source(Target target) throws IOException {
    return target.program().build()
        + " "
        + Sha256.of(Installation.part("runtime.o"))
        + " "
        + target.folder().live();
  }

  /** The twin of the current build, which is made if need be. */
  public static Twin ensure(Target target) throws IOException {
    Optional<Twin> ready = existing(target);
    if (ready.isPresent()) {
      return ready.get();
    }
    Twin twin =
        target.locked(
            Target.Lock.TWIN,
            () -> {
              Optional<Twin> meanwhile = existing(target);
              return meanwhile.isPresent() ? meanwhile.get() : make(target);
            });
    Serving.sync(target);
    return twin;
  }

  private static Twin make(Target target) throws IOException {
    ProgramFolder folder = target.folder();
    String source = source(target);
    try (Scratch scratch = target.scratch()) {
      Path file = scratch.resolve("twin");
      target.rewriter(scratch, "instrument").instrument(folder.live(), file);
      Twin twin =
          new Twin(
              target.site().below(folder.twin()), Sha256.of(file), Counters.of(file).fileSize());
      Facts facts =
          new Facts(Map.of())
              .with("source", source)
              .with("size", Files.size(file))
              .with("id", twin.id)
              .with("counters", twin.countersSize);
      Files.deleteIfExists(folder.twinFacts());
      Disk.delete(folder.twin());
      Copies.place(target.site(), file, folder.twin());
      if (target.site().isLibrary()) {
        target
            .progress()
            .note(
                "'wellworn run' serves a library's release through LD_LIBRARY_PATH. A program that loads it by its path, or through DT_RPATH, gets the release only after 'wellworn install'.");
      }
      TwinGuard.tryOut(target, twin, scratch);
      facts.write(folder.twinFacts());
      return twin;
    }
  }
}
