package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.store.Release;
import org.wellworn.support.Disk;

/** Finds out whether a release is to blame for a crash, and if so takes it out of service. */
final class CrashGuard {
  /** A crash that no replay repeats may have come from outside, so one alone is forgiven. */
  private static final int MOST_STRIKES = 3;

  /** A server's replay gets no requests, so it crashes as it starts or not at all. */
  private static final double SERVER_SECONDS = 5;

  private CrashGuard() {}

  static void investigate(Target target, Recording recording, int release, double limit)
      throws IOException {
    double seconds = Server.of(target.site()) == Server.NONE ? limit : SERVER_SECONDS;
    if (isSettled(target, release) || crashes(target, recording, target.original(), seconds)) {
      return;
    }
    boolean repeats = false;
    for (Path root : Disk.list(target.folder().releases())) {
      if (String.valueOf(root.getFileName()).matches(release + "(-\\d+)?")) {
        repeats |= crashes(target, recording, target.site().below(root), seconds);
      }
    }
    if (repeats || strike(target, recording, release) >= MOST_STRIKES) {
      Inputs.keepCrash(target, recording);
      Publishing.condemn(target, release);
    }
  }

  /** A bad release may crash many times before it is out of service; one inquiry is enough. */
  private static boolean isSettled(Target target, int release) throws IOException {
    return target
        .store()
        .read(tables -> tables.releases(target.name()).find(release))
        .filter(found -> found.standing() != Release.Standing.CRASHED)
        .isEmpty();
  }

  /**
   * Counts a crash against a release, once however often its recording is taken up, and returns the
   * count.
   */
  private static int strike(Target target, Recording recording, int release) throws IOException {
    if (target.peers().isPresent()) {
      return target.peers().get().strike(target, release, recording.id());
    }
    Path mark = recording.folder().resolve("struck");
    if (Files.exists(mark)) {
      return target
          .store()
          .read(tables -> tables.releases(target.name()).find(release))
          .map(Release::strikes)
          .orElse(0);
    }
    Files.createFile(mark);
    return target.store().write(tables -> tables.releases(target.name()).strike(release));
  }

  private static boolean crashes(
      Target target, Recording recording, Path executable, double seconds) throws IOException {
    try (Scratch scratch = target.scratch()) {
      return target.sandbox(false).run(recording, executable, scratch.path(), seconds, List.of())
              instanceof Sandbox.Ran ran
          && ran.ending().isCrash();
    }
  }
}
