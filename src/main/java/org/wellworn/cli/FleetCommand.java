package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.HistoryMover;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.ReleaseDistributor;
import org.wellworn.fleet.SharedOriginals;
import org.wellworn.store.Home;
import org.wellworn.store.Hosts;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fleet",
    description = "Manages the hosts that share the PostgreSQL store in WELLWORN_STORE.",
    subcommands = {
      FleetCommand.ListHosts.class,
      FleetCommand.Sync.class,
      FleetCommand.Promote.class,
      FleetCommand.Key.class,
      FleetCommand.Pin.class,
      FleetCommand.Grant.class,
      FleetCommand.Move.class,
      FleetCommand.Forget.class
    })
final class FleetCommand {
  /** A command that makes no sense without a fleet. */
  abstract static class FleetAction extends BaseCommand {
    final Workspace fleet() throws IOException {
      if (address().isEmpty()) {
        throw new Problem(
            "WELLWORN_STORE is not set, so there is no fleet",
            "Set it to postgresql://USER:PASSWORD@HOST:PORT/DATABASE.");
      }
      return workspace();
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

    /** {@code path} waits for this. */
    @Override
    Duration patience() {
      return Duration.ofSeconds(4);
    }

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      List<String> behind = new ArrayList<>();
      for (Services services : named(fleet, names)) {
        if (SharedOriginals.isOwn(services.folder())) {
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

  @Command(
      name = "key",
      description = "Prints the fingerprint of the fleet's key, and makes one if there is none.")
  static final class Key extends FleetAction {
    @Option(
        names = "--replace",
        description =
            "Make a new key. No host accepts a further release until it has pinned the new key.")
    private boolean replace;

    @Override
    void act() throws IOException {
      Keys keys = new Keys(fleet());
      System.out.println(replace ? keys.replace() : keys.ensure());
      terminal.say(
          Files.exists(keys.file())
              ? "This host signs with %s."
              : "This host cannot sign: it has no %s.",
          keys.file());
    }
  }

  @Command(
      name = "pin",
      description = "Makes this host accept only releases that are signed with this key.")
  static final class Pin extends BaseCommand {
    @Parameters(paramLabel = "FINGERPRINT", description = "What 'wellworn fleet key' prints.")
    private String fingerprint;

    @Override
    void act() throws IOException {
      Keys.pin(Home.locate(), fingerprint);
      terminal.say("Pinned %s.", fingerprint.strip());
    }
  }

  @Command(
      name = "grant",
      description = "Lets a database role record runs and fetch releases, but not publish.")
  static final class Grant extends FleetAction {
    @Parameters(paramLabel = "ROLE", description = "A role of the PostgreSQL server.")
    private String role;

    @Option(names = "--print", description = "Print the statements instead of running them.")
    private boolean print;

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      if (print) {
        fleet
            .store()
            .read(tables -> tables.fleet().recorderGrants(role))
            .forEach(statement -> System.out.println(statement + ";"));
      } else {
        Fleet.requirePublisher(fleet.store(), "grant rights");
        fleet.store().change(tables -> tables.fleet().grantRecorder(role));
        terminal.say("%s may now record runs and fetch releases.", role);
      }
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

  private static List<Services> named(Workspace workspace, List<String> names) throws IOException {
    List<Services> programs = new ArrayList<>();
    for (String name : names) {
      programs.addAll(workspace.files(name));
    }
    return names.isEmpty() ? workspace.programs() : programs;
  }
}
