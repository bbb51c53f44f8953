package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.support.Facts;

/**
 * Keeps a twin that BOLT may have built wrongly from serving real runs in place. It goes on
 * counting in the sandbox, where it can do no harm.
 */
final class TwinGuard {
  private static final double START_UP_SECONDS = 2;

  private TwinGuard() {}

  private static Path marker(Target target) {
    return target.folder().twinFacts().resolveSibling("twin.barred");
  }

  /** Whether a twin may serve a run in place. */
  static boolean allows(Target target, Twin twin) throws IOException {
    return Facts.read(marker(target)).filter(f -> f.text("id").equals(twin.id())).isEmpty();
  }

  /** Starts a new twin with no arguments in the sandbox, if there is one. */
  static void tryOut(Target target, Twin twin, Scratch scratch) throws IOException {
    if (!target.site().isLibrary()) {
      Recording startUp =
          Recording.of(scratch.resolve("start-up"), List.of(target.site().argv0()), Path.of("/"));
      if (replay(target, startUp, twin.executable(), START_UP_SECONDS)
          .filter(Ending::isCrash)
          .isPresent()) {
        investigate(target, twin, startUp, START_UP_SECONDS);
      }
    }
  }

  /** Looks into a twin that crashed in the sandbox. */
  static void afterReplay(
      Target target, Twin twin, Recording recording, Sandbox.Outcome outcome, double seconds)
      throws IOException {
    if (outcome instanceof Sandbox.Ran ran && ran.ending().isCrash() && !crashed(recording)) {
      investigate(target, twin, recording, seconds);
    }
  }

  /** Looks into a twin that crashed while it served a run. */
  static void afterRun(Target target, Twin twin, Recording recording, double seconds)
      throws IOException {
    if (recording.start().filter(start -> start.mode() == Recording.Mode.IN_PLACE).isPresent()
        && crashed(recording)) {
      investigate(target, twin, recording, seconds);
    }
  }

  private static boolean crashed(Recording recording) throws IOException {
    return recording.end().filter(end -> end.ending().isCrash()).isPresent();
  }

  /**
   * Bars a twin that has crashed on a recording, unless the original is seen to crash there too.
   */
  private static void investigate(Target target, Twin twin, Recording recording, double seconds)
      throws IOException {
    if (!allows(target, twin)) {
      return;
    }
    Optional<Ending> original = replay(target, recording, target.original(), seconds);
    if (original.filter(Ending::isCrash).isEmpty()) {
      new Facts(Map.of("id", twin.id())).write(marker(target));
      target
          .progress()
          .note(
              "The instrumented copy of %s crashed on '%s', %s, so it will serve no run in place. To allow that again, delete %s; to build another with a different BOLT, delete %s."
                  .formatted(
                      target.name(),
                      recording.command(),
                      original.isPresent()
                          ? "where the original does not"
                          : "and there is no sandbox in which to try the original",
                      marker(target),
                      target.folder().twinFacts()));
    }
  }

  private static Optional<Ending> replay(
      Target target, Recording recording, Path executable, double seconds) throws IOException {
    try (Scratch scratch = target.scratch()) {
      return target.sandbox(false).run(recording, executable, scratch.path(), seconds, List.of())
              instanceof Sandbox.Ran ran
          ? Optional.of(ran.ending())
          : Optional.empty();
    }
  }
}
