package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Replayer;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Progress;

/**
 * Keeps an instrumented copy that BOLT may have built wrongly from serving real runs. It goes on
 * counting in the sandbox, where it can do no harm.
 */
record InstrumentationGuard(StoredBinaries binaries, InstrumentedCopy copy, Progress progress) {
  private static final double START_UP_SECONDS = 2;

  /** Starts a new copy with no arguments in the sandbox, if there is one. */
  void tryOut(Scratch scratch) throws IOException {
    List<String> command = List.of(binaries.folder().location().argv0());
    Recording startUp = Recording.of(scratch.resolve("start-up"), command, Path.of("/"));
    if (new Replayer(binaries.folder(), false)
        .crashes(startUp, copy.executable(), START_UP_SECONDS)) {
      investigate(startUp, START_UP_SECONDS);
    }
  }

  /** Bars the copy, which has crashed on a recording, unless the original crashes there too. */
  void investigate(Recording recording, double seconds) throws IOException {
    ProgramFolder folder = binaries.folder();
    if (!copy.mayServe(folder)) {
      return;
    }
    Optional<Ending> original =
        new Replayer(folder, false).ending(recording, binaries.original(), seconds);
    if (original.filter(Ending::isCrash).isEmpty()) {
      new KeyValues(Map.of("id", copy.id())).write(folder.instrumentedBar());
      progress.note(
          "The instrumented copy of %s crashed on '%s', %s, so it will not be used to record runs in place. To allow that again, delete %s; to build another with a different BOLT, delete %s."
              .formatted(
                  folder.name(),
                  recording.command(),
                  original.isPresent()
                      ? "where the original does not"
                      : "and there is no sandbox in which to try the original",
                  folder.instrumentedBar(),
                  folder.instrumentedFacts()));
    }
  }
}
