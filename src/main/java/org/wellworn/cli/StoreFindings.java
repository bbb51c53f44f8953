package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Optional;
import java.util.function.Consumer;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.RememberedStore;
import org.wellworn.fleet.SharedOriginals;
import org.wellworn.fleet.SignedOriginals;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.Link;
import org.wellworn.store.Mount;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;

/** What {@code doctor} finds out about an open store: its mount, its connection and its fleet. */
record StoreFindings(Workspace workspace, Optional<Address> address) {
  /** Sums the store up, and hands on each thing that deserves a warning. */
  String describe(Consumer<Problem> warnings) throws IOException {
    Home home = workspace.home();
    Mount mount = Mount.of(home.root());
    Optional<Problem> obstacle = mount.obstacleFor(home.root());
    if (obstacle.isPresent()) {
      throw obstacle.get();
    }
    if (mount.isRemote()) {
      warnings.accept(
          new Problem(
              "it is on "
                  + mount.type()
                  + (workspace.isFleet()
                      ? ""
                      : ", so SQLite uses a rollback journal, which is slower")
                  + (mount.hasOnlyLocalLocks()
                      ? "; its locks do not reach other hosts, so using it from two would damage it"
                      : ""),
              "Use it from one host only, or point WELLWORN_HOME at a local folder. Hosts share histories through a fleet."));
    }
    String programs = workspace.programs().size() + " programs in ";
    if (address.isEmpty()) {
      Workspace.fleetPrograms(home).ifPresent(warnings);
      return programs + home.root();
    }
    Link link = workspace.store().link();
    checkAddress(address.get(), link, warnings);
    Keys keys = new Keys(workspace);
    boolean publishes = workspace.store().mayPublish() && keys.canSign();
    for (Services file : workspace.programs()) {
      checkProgram(file, publishes, warnings);
    }
    return programs
        + workspace.store()
        + (link == Link.ENCRYPTED
            ? "; uses TLS"
            : link == Link.POOLED ? "; behind a connection pooler" : "")
        + (publishes ? "; may publish" : "; may record")
        + keys.pinned().map(key -> "; trusts " + key).orElse("; the fleet has no key yet");
  }

  private void checkAddress(Address used, Link link, Consumer<Problem> warnings)
      throws IOException {
    if (link == Link.PLAIN) {
      warnings.accept(
          new Problem(
              "the connection to another host is not encrypted",
              "Turn TLS on in the server, and add sslmode=verify-full to the address."));
    }
    RememberedStore remembered = new RememberedStore(workspace.home());
    if (Address.in(System.getenv()).isPresent() && !remembered.is(used)) {
      warnings.accept(
          new Problem(
              "a shell or service without WELLWORN_STORE uses "
                  + (Files.exists(workspace.home().rememberedStore())
                      ? "another address or other options"
                      : "the local store"),
              "Run 'wellworn fleet join' to make this host remember this address."));
    }
  }

  private static void checkProgram(Services file, boolean publishes, Consumer<Problem> warnings)
      throws IOException {
    FleetStatus status = FleetStatus.of(file.history(), file.folder());
    String program = Program.programOf(file.name());
    for (int number : status.vetoes().keySet()) {
      if (number > status.program().release()) {
        warnings.accept(
            new Problem(
                file.name() + " has a veto: " + FleetReport.veto(status, number),
                "If that host was at fault, run 'wellworn fleet lift "
                    + program
                    + " "
                    + number
                    + "'."));
      }
    }
    if (!status.trouble().isEmpty()) {
      warnings.accept(
          new Problem(
              "this host does not serve the fleet's release of " + file.name(), status.trouble()));
    }
    if (publishes
        && !SharedOriginals.isOwn(file.folder())
        && SharedOriginals.isAvailable(file.folder())) {
      try {
        new SignedOriginals(file).require(status.program().build());
      } catch (Problem unsigned) {
        warnings.accept(unsigned);
      }
    }
  }
}
