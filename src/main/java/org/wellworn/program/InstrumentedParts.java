package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.wellworn.support.Disk;
import org.wellworn.support.Sha256;

/**
 * The instrumented copies that together count a run: the one whole copy, or those of a large file.
 *
 * @param id ties the counters that come from them to the tables that explain those
 */
public record InstrumentedParts(List<Path> executables, String id) {
  /** The copies of a large file, if they have been made for a build. */
  public static Optional<InstrumentedParts> find(ProgramFolder folder, String build)
      throws IOException {
    Path list = folder.parts().resolve("functions");
    if (!Files.exists(list)) {
      return Optional.empty();
    }
    try (Stream<String> lines = Files.lines(list)) {
      return lines.findFirst().equals(Optional.of(InstrumentedCopy.source(folder, build)))
          ? Optional.of(
              new InstrumentedParts(Disk.list(folder.parts().resolve("copies")), Sha256.of(list)))
          : Optional.empty();
    }
  }

  /** Whichever copies a build has. */
  public static Optional<InstrumentedParts> any(ProgramFolder folder, String build)
      throws IOException {
    Optional<InstrumentedCopy> whole = InstrumentedCopy.find(folder, build);
    return whole.isPresent()
        ? Optional.of(new InstrumentedParts(List.of(whole.get().executable()), whole.get().id()))
        : find(folder, build);
  }
}
