package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.HistoryMover;
import org.wellworn.fleet.OwnVetoes;
import org.wellworn.fleet.ReleaseDistributor;
import org.wellworn.fleet.RememberedStore;
import org.wellworn.fleet.SharedOriginals;
import org.wellworn.fleet.Vetoes;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.Hosts;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fleet",
    description = "Manages the hosts that share the PostgreSQL store in WELLWORN_STORE.",
    subcommands = {
      FleetCommand.Join.class,
      FleetCommand.Leave.class,
      FleetCommand.ListHosts.class,
      FleetCommand.Sync.class,
      FleetCommand.Promote.class,
      FleetCommand.Lift.class,
      FleetTrustCommands.Key.class,
      FleetTrustCommands.Pin.class,
      FleetTrustCommands.Trust.class,
      FleetTrustCommands.Grant.class,
      FleetCommand.Move.class,
      FleetCommand.Forget.class
    })
final class FleetCommand {
  /** A command that makes no sense without a fleet. */
  abstract static class FleetAction extends BaseCommand {
    final Workspace fleet() throws IOException {
      if (address().isEmpty()) {
        throw noFleet();
      }
      return workspace();
    }
  }

  @Command(
      name = "join",
      description = "Makes this host use the store in WELLWORN_STORE whenever that is not set.")
  static final class Join extends BaseCommand {
    @Override
    void act() throws IOException {
      Address address = Address.in(System.getenv()).orElseThrow(FleetCommand::noFleet);
      new RememberedStore(workspace(Progress.SILENT).home()).save(address);
      terminal.say("This host now uses %s whenever WELLWORN_STORE is not set.", address);
    }
  }

  @Command(name = "leave", description = "Makes this host forget the address of the fleet's store.")
  static final class Leave extends BaseCommand {
    @Override
    void act() throws IOException {
      terminal.say(
          "%s Without WELLWORN_STORE, it uses its local store.",
          new RememberedStore(Home.locate()).forget()
              ? "This host has forgotten the fleet's address."
              : "This host remembers no fleet.");
    }
  }

  @Command(name = "hosts", description = "Lists the hosts of a program, and what each serves.")
  static final class ListHosts extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "The program.")
    private String name;

    @Override
    void act() throws IOException {
      Services services = fleet().program(name);
      FleetStatus status = FleetStatus.of(services.history(), services.folder());
      System.out.printf("%-30s %-16s %7s  %s%n", "HOST", "ID", "RELEASE", "BUILD");
      for (Hosts.Host host : status.hosts()) {
        System.out.printf(
            "%-30s %-16s %7s  %s%n",
            host.name(),
            host.id(),
            host.release(),
            host.build().equals(status.program().build()) ? "current" : "earlier");
      }
    }
  }

  @Command(
      name = "sync",
      description = "Fetches, verifies and serves the releases that are meant for this host.")
  static final class Sync extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "Programs; by default, all that are added here.")
    private List<String> names = new ArrayList<>();

    @Option(
        names = "--retry",
        description = "Also try the releases that failed on this host before.")
    private boolean retry;

    /** {@code path} waits for this. */
    @Override
    Duration patience() {
      return Duration.ofSeconds(4);
    }

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      List<String> behind = new ArrayList<>();
      Set<String> retried = new HashSet<>();
      for (Services services : named(fleet, names)) {
        if (SharedOriginals.isOwn(services.folder())) {
          if (retry && retried.add(Program.programOf(services.name()))) {
            new OwnVetoes(services).clear();
          }
          services.deployment().follow();
          String trouble = FleetStatus.of(services.history(), services.folder()).trouble();
          if (!trouble.isEmpty()) {
            behind.add(trouble);
          }
        } else if (!names.isEmpty()) {
          throw services.folder().notAddedHere();
        }
      }
      if (!behind.isEmpty()) {
        throw new Problem(
            "this host does not serve the fleet's current release", String.join("\n  ", behind));
      }
    }
  }

  @Command(name = "promote", description = "Offers the current release to all hosts now.")
  static final class Promote extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "The program.")
    private String name;

    @Override
    void act() throws IOException {
      terminal.say(
          "Release %d of %s is offered to all hosts.",
          new ReleaseDistributor(fleet().program(name).store(), name).promote(), name);
    }
  }

  @Command(name = "lift", description = "Lifts a veto, so that hosts get that release again.")
  static final class Lift extends FleetAction {
    @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
    private String name;

    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "RELEASE",
        description = "By default, the newest release that has a veto.")
    private @Nullable Integer release;

    @Override
    void act() throws IOException {
      Services services = fleet().program(name);
      int lifted =
          new Vetoes(services.store(), name)
              .lift(release == null ? OptionalInt.empty() : OptionalInt.of(release));
      int current =
          services.store().read(tables -> tables.files(name)).stream()
              .mapToInt(Program::release)
              .max()
              .orElse(0);
      terminal.say(
          "Release %d of %s has no veto now, and the fleet's release is %d. A host on which it failed stays off it until 'wellworn fleet sync --retry' is run there.",
          lifted, name, current);
    }
  }

  @Command(
      name = "move",
      description = "Moves this host's local histories, with their releases, to the fleet.")
  static final class Move extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "Programs; by default, all.")
    private List<String> names = new ArrayList<>();

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      List<Services> programs = named(Workspace.open(fleet.home(), patience(), terminal), names);
      for (Services local : programs) {
        Program moved = HistoryMover.move(local, fleet);
        terminal.say("Moved %s, with %d runs, to %s.", moved.name(), moved.runs(), fleet.store());
      }
      if (programs.isEmpty()) {
        terminal.say("There is no local history to move.");
      }
      new RememberedStore(fleet.home()).notice(address().orElseThrow(), terminal);
    }
  }

  @Command(name = "forget", description = "Deletes a program's history and releases for all hosts.")
  static final class Forget extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "The program.")
    private String name;

    @Option(names = "--force", description = "Delete it even though hosts still have it.")
    private boolean force;

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      Fleet.requirePublisher(fleet.store(), "delete a history");
      List<Services> files = fleet.files(name);
      int hosts = 0;
      for (Services file : files) {
        hosts = Math.max(hosts, FleetStatus.of(file.history(), file.folder()).hosts().size());
      }
      if (hosts > 0 && !force) {
        throw new Problem(
            "'" + name + "' is still added on " + hosts + (hosts == 1 ? " host" : " hosts"),
            "Run 'wellworn remove " + name + "' there first, or give --force.");
      }
      for (Services services : files) {
        if (Files.exists(services.folder().fleetRelease())) {
          services
              .registration()
              .remove()
              .ifPresent(copy -> terminal.say("Kept its original at %s.", copy));
        }
        fleet.store().change(tables -> tables.remove(services.name()));
      }
      terminal.say("The fleet has forgotten %s.", name);
    }
  }

  private static Problem noFleet() {
    return new Problem(
        "WELLWORN_STORE is not set, so there is no fleet",
        "Set it to postgresql://USER:PASSWORD@HOST:PORT/DATABASE.");
  }

  private static List<Services> named(Workspace workspace, List<String> names) throws IOException {
    List<Services> programs = new ArrayList<>();
    for (String name : names) {
      programs.addAll(workspace.files(name));
    }
    return names.isEmpty() ? workspace.programs() : programs;
  }
}
