package org.wellworn.program;

import java.io.IOException;
import java.util.List;
import java.util.OptionalInt;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.NewRun;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;

/**
 * The one seam between a single host and a fleet: the steps in which one program's history is
 * trusted or written. A single host does them itself, and a fleet agrees on them with other hosts.
 */
public interface Deployment {
  /** The program with the build and release that this host has, which may lag behind a fleet's. */
  Program current() throws IOException;

  /** All files of the same program that this host has, read at one moment. */
  List<Program> files() throws IOException;

  /** Whether this host should have files of the program. A fleet also knows other hosts'. */
  boolean isOnThisHost();

  /** The rules that choose among the executables of a release that this host has. */
  String routes(int release) throws IOException;

  /** Makes way for a build that is being added, or refuses it. */
  void admit(String build) throws IOException;

  /** Notes that this host's own copy of the program is now this build. */
  default void adopt(String build) throws IOException {}

  /** Notes that this host no longer has the program. The history goes unless others share it. */
  void leave() throws IOException;

  /** Takes up what other hosts have published or rolled back, fetching whatever this one lacks. */
  default void follow() throws IOException {}

  /**
   * Hands runs of a build to the history in order, all or none, and each only once by its id.
   *
   * @return the stored runs; one that a fleet has yet to merge has a provisional number
   */
  List<Run> submit(String build, List<NewRun> runs) throws IOException;

  /** Merges the runs that other hosts have handed over, if this host may. */
  default void mergeDelivered() throws IOException {}

  /** A number that puts the saved input of the run with this number after those of earlier runs. */
  default long inputOrder(long run) {
    return run;
  }

  /** Refuses a host that cannot carry the history over to a new build. */
  default void prepareToUpdate() throws IOException {}

  /** Whether this host can make releases. */
  default boolean mayPublish() throws IOException {
    return true;
  }

  /** Refuses a host that cannot publish, and brings one that can up to date. */
  default void prepareToPublish() throws IOException {}

  /** Makes the checked parts one release of the program, and returns their rows in order. */
  List<Release> publish(List<NewRelease> parts) throws IOException;

  /** Takes all the program's files back to the release before, or a chosen one, and returns it. */
  int rollBack(OptionalInt to) throws IOException;

  /** Counts a crash that no replay repeated, once for each run, and returns this host's count. */
  int strike(int release, Recording run) throws IOException;

  /**
   * Takes a release out of service for good. The evidence is a phrase that starts with "crashed".
   */
  void condemn(int release, String evidence) throws IOException;
}
