package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Path;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.History;
import org.wellworn.store.Release.Standing;
import org.wellworn.support.Disk;

/** Finds out whether a release is to blame for a crash, and if so takes it out of service. */
public record CrashGuard(StoredBinaries binaries, History history, Deployment deployment) {
  /** A crash that no replay repeats may have come from outside, so it takes several. */
  private static final int MOST_STRIKES = 3;

  /** A server's replay gets no requests, so it crashes as it starts or not at all. */
  private static final double SERVER_SECONDS = 5;

  void investigate(Recording recording, int release, double limit) throws IOException {
    ProgramFolder folder = binaries.folder();
    Replayer replayer = new Replayer(folder, false);
    double seconds = folder.location().server() == Location.Server.NONE ? limit : SERVER_SECONDS;
    // A bad release may crash many times before it is out of service; one inquiry is enough.
    if (history.release(release).filter(it -> it.standing() != Standing.CRASHED).isEmpty()
        || replayer.crashes(recording, binaries.original(), seconds)) {
      return;
    }
    boolean repeats = false;
    for (Path root : Disk.list(folder.releases())) {
      if (String.valueOf(root.getFileName()).matches(release + "(-\\d+)?")) {
        repeats |= replayer.crashes(recording, folder.location().below(root), seconds);
      }
    }
    blame(recording, release, repeats);
  }

  /** Counts a crash that another user's recorder has looked into. We cannot replay it ourselves. */
  void hear(Recording recording, int release) throws IOException {
    if (history.release(release).filter(it -> it.standing() != Standing.CRASHED).isPresent()) {
      blame(recording, release, false);
    }
  }

  private void blame(Recording recording, int release, boolean repeats) throws IOException {
    if (repeats || deployment.strike(release, recording) >= MOST_STRIKES) {
      new SavedInputs(binaries.folder()).keepCrash(recording);
      deployment.condemn(
          release,
          repeats
              ? "crashed again in a replay, where the original did not"
              : "crashed "
                  + MOST_STRIKES
                  + " times, though no replay could show whether it is to blame");
    }
  }
}
