package org.wellworn.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.Fleet;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** A command: it prints data to standard output, and all else to standard error. */
abstract class BaseCommand implements Callable<Integer> {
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

  final Workspace workspace() throws IOException {
    return workspace(terminal);
  }

  final Workspace workspace(Progress progress) throws IOException {
    Optional<Address> address = address();
    return address.isPresent()
        ? Fleet.open(Home.locate(), address.get(), patience(), progress)
        : Workspace.open(Home.locate(), patience(), progress);
  }

  /** The fleet's store, if this host is set to use one. */
  static Optional<Address> address() {
    return Address.in(System.getenv());
  }

  /** A program that is only read, of which a fleet's host may first have to fetch a copy. */
  final Services source(String name) throws IOException {
    Services services = workspace().program(name);
    services.deployment().follow();
    return services;
  }

  /** A program, with whatever a killed command left undone now done. */
  final Services synced(String name) throws IOException {
    Services services = source(name);
    services.plans().sync();
    return services;
  }
}
