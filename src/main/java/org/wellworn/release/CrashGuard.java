package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.wellworn.record.Recording;
import org.wellworn.record.Sandbox;
import org.wellworn.support.Disk;

/** Finds out whether a release is to blame for a crash, and if so takes it out of service. */
final class CrashGuard {
  /** A crash that no replay repeats may have come from outside, so one alone is forgiven. */
  private static final int MOST_STRIKES = 3;

  private CrashGuard() {}

  static void investigate(Target target, Recording recording, int release, double seconds)
      throws IOException {
    if (crashes(target, recording, target.original(), seconds)) {
      return;
    }
    boolean repeats = false;
    for (Path root : Disk.list(target.folder().releases())) {
      if (String.valueOf(root.getFileName()).matches(release + "(-\\d+)?")) {
        repeats |= crashes(target, recording, target.site().below(root), seconds);
      }
    }
    if (repeats
        || target.store().write(tables -> tables.releases(target.name()).strike(release))
            >= MOST_STRIKES) {
      Inputs.keepCrash(target, recording);
      Publishing.condemn(target, release);
    }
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
