package org.wellworn.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.RememberedStore;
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
    return status();
  }

  /** The exit status of a command that has done its work. */
  int status() {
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
  static Optional<Address> address() throws IOException {
    return new RememberedStore(Home.locate()).choose(System.getenv());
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

  /** All files of a program that this host has, likewise. */
  final List<Services> syncedFiles(String name) throws IOException {
    Workspace workspace = workspace();
    List<Services> files = new ArrayList<>(workspace.files(name));
    if (files.stream().anyMatch(file -> file.deployment().isOnThisHost())) {
      files.removeIf(file -> !file.deployment().isOnThisHost());
    }
    for (Services file : files) {
      file.deployment().follow();
      file.plans().sync();
    }
    return files;
  }

  /** Refuses a program of several files, for a command that works on one. */
  final void requireOneFile(Services file, String name) throws IOException {
    if (!file.name().equals(name) && file.files().size() > 1) {
      throw new Problem(
          "'" + name + "' has several files", "Name one of them: " + names(file) + ".");
    }
  }

  /** Says which file a command has taken, if the user named a program of several. */
  final void noteChoice(Services file, String name) throws IOException {
    if (!file.name().equals(name) && file.files().size() > 1) {
      terminal.say("This is about %s. You can name any of %s.", file.name(), names(file));
    }
  }

  private static String names(Services file) throws IOException {
    return file.files().stream().map(Services::name).collect(Collectors.joining(", "));
  }
}
