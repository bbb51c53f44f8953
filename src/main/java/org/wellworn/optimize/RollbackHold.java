package org.wellworn.optimize;

import java.io.IOException;
import java.util.List;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.adaptive.AdaptiveSettings;
import org.wellworn.profile.Profile;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Program;
import org.wellworn.store.Release;

/**
 * After a user's rollback, the worker makes no release until the workload has really changed. The
 * user ends the wait by making a release, or by going back to the one that was withdrawn.
 */
public final class RollbackHold {
  /** The distance between two profiles from which they count as different workloads. */
  private static final double FAR = AdaptiveSettings.DEFAULT.kindRadius();

  private RollbackHold() {}

  /** Whether the newest release of a file's build was rolled back by a user. */
  public static boolean isSet(Program file, List<Release> releases) {
    Release newest = releases.isEmpty() ? null : releases.get(releases.size() - 1);
    return newest != null
        && newest.build().equals(file.build())
        && newest.standing() == Release.Standing.WITHDRAWN;
  }

  /** Whether the worker must leave the program with these files as it is. */
  static boolean holds(List<History> files) throws IOException {
    int newest = 0;
    boolean set = false;
    for (History file : files) {
      List<Release> releases = file.releases();
      int own = releases.isEmpty() ? 0 : releases.get(releases.size() - 1).number();
      if (own > newest) {
        newest = own;
        set = isSet(file.program(), releases);
      }
    }
    for (History file : set ? files : List.<History>of()) {
      if (file.states(RollbackHold::hasMoved)) {
        return false;
      }
    }
    return set;
  }

  /** The basis stays as the last optimization left it, so that a slow drift adds up. */
  private static boolean hasMoved(ModelStates states) {
    Profile expected = states.adaptive().expected();
    return expected.size() > 0
        && states
            .basis()
            .map(basis -> AdaptiveHistory.distance(expected, basis) >= FAR)
            .orElse(true);
  }
}
