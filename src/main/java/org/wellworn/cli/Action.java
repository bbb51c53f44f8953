package org.wellworn.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.wellworn.release.Serving;
import org.wellworn.release.Target;
import org.wellworn.release.Workshop;
import org.wellworn.store.Home;
import org.wellworn.support.Problem;

/** A command: it prints data to standard output, and all else to standard error. */
abstract class Action implements Callable<Integer> {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  final Terminal terminal = new Terminal();

  /** Does the command's work, or throws a {@link Problem}. */
  abstract void act() throws IOException;

  @Override
  public final Integer call() throws IOException {
    try (terminal) {
      act();
    }
    if (System.out.checkError()) {
      throw new Problem(
          "standard output could not be written",
          "Check that its reader is still there, and that its disk has room.");
    }
    return 0;
  }

  /** How long to wait for another process that is writing to the store. */
  Duration patience() {
    return PATIENCE;
  }

  final Workshop workshop() throws IOException {
    return Workshop.open(Home.locate(), patience(), terminal);
  }

  /** A program, with whatever a killed command left undone now done. */
  final Target target(String name) throws IOException {
    Target target = workshop().target(name);
    Serving.sync(target);
    return target;
  }
}
