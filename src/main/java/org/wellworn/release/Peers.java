package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;

/**
 * The steps that go differently when other hosts share the store. The use cases hand over to these
 * at the points where a lone host would trust its database or write to it.
 */
public interface Peers {
  /** A program with the build and release that this host has, which may lag behind the fleet's. */
  Program view(Target target, Program shared) throws IOException;

  /** The routes of a release that this host has, as they were signed. */
  String routes(Target target, int release) throws IOException;

  /** Makes way for a build that is being added, or refuses it. */
  void admit(Target target, String build) throws IOException;

  /** Notes that this host's own copy of a program is now this build. */
  void settle(Target target, String build) throws IOException;

  /** Notes that this host no longer has a program. The history stays. */
  void leave(Target target) throws IOException;

  /** Brings this host to the release that it should serve, fetching whatever it lacks. */
  void follow(Target target) throws IOException;

  /** Refuses a host that cannot carry the history to a new build, and folds what is waiting. */
  void prepareToUpdate(Target target) throws IOException;

  /** Hands runs over, each exactly once. One that is not folded yet gets a provisional number. */
  List<Run> deliver(Target target, String build, List<Folding.Entry> entries) throws IOException;

  /** Refuses a host that cannot publish; on one that can, brings history and release up to date. */
  void prepareToPublish(Target target) throws IOException;

  /** Signs and offers checked executables. The number and parent of the draft are replaced. */
  Release publish(Target target, Release draft, List<Path> executables) throws IOException;

  /** Takes all hosts back, and returns the release that they go to. */
  int rollBack(Target target, OptionalInt to) throws IOException;

  /** Counts, once, a run whose crash could not be repeated, and returns this host's count. */
  int strike(Target target, int release, String run) throws IOException;

  /** Keeps all hosts from a release that crashed here. */
  void condemn(Target target, int release) throws IOException;
}
