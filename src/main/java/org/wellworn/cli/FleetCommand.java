package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.fleet.Borrowing;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.Mover;
import org.wellworn.fleet.Publisher;
import org.wellworn.release.Registration;
import org.wellworn.release.Target;
import org.wellworn.release.Workshop;
import org.wellworn.store.Home;
import org.wellworn.store.Hosts;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fleet",
    description = "Looks after hosts that share the PostgreSQL store in WELLWORN_STORE.",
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
  abstract static class FleetAction extends Action {
    final Workshop fleet() throws IOException {
      if (address().isEmpty()) {
        throw new Problem(
            "WELLWORN_STORE is not set, so there is no fleet",
            "Set it to postgresql://USER:PASSWORD@HOST:PORT/DATABASE.");
      }
      return workshop();
    }
  }

  @Command(name = "hosts", description = "Lists the hosts of a program, and what each serves.")
  static final class ListHosts extends FleetAction {
    @Parameters(paramLabel = "NAME", description = "The program.")
    private String name;

    @Override
    void act() throws IOException {
      FleetStatus status = FleetStatus.of(fleet().target(name));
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
      Workshop fleet = fleet();
      List<String> behind = new ArrayList<>();
      for (Target target : named(fleet, names)) {
        if (Borrowing.isOwn(target)) {
          target.follow();
          String trouble = FleetStatus.of(target).trouble();
          if (!trouble.isEmpty()) {
            behind.add(trouble);
          }
        } else if (!names.isEmpty()) {
          throw target.notAddedHere();
        }
      }
      if (!behind.isEmpty()) {
        throw new Problem(
            "this host does not serve what the fleet offers", String.join("\n  ", behind));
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
          Publisher.promote(fleet().target(name)), name);
    }
  }

  @Command(
      name = "key",
      description = "Prints the fingerprint of the fleet's key, and makes one if there is none.")
  static final class Key extends FleetAction {
    @Option(
        names = "--replace",
        description = "Make a new key. No host takes a release until it has pinned that one.")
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

  @Command(name = "pin", description = "Makes this host accept releases from one key alone.")
  static final class Pin extends Action {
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
      Workshop fleet = fleet();
      if (print) {
        fleet
            .store()
            .read(tables -> tables.fleet().recorderGrants(role))
            .forEach(statement -> System.out.println(statement + ";"));
      } else {
        Fleet.requirePublisher(fleet, "grant rights");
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
      Workshop fleet = fleet();
      List<Target> targets = named(Workshop.open(fleet.home(), patience(), terminal), names);
      for (Target local : targets) {
        Program moved = Mover.move(local, fleet);
        terminal.say("Moved %s, with %d runs, to %s.", moved.name(), moved.runs(), fleet.store());
      }
      if (targets.isEmpty()) {
        terminal.say("No local history is left to move.");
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
      Workshop fleet = fleet();
      Fleet.requirePublisher(fleet, "delete a history");
      Target target = fleet.target(name);
      int hosts = FleetStatus.of(target).hosts().size();
      if (hosts > 0 && !force) {
        throw new Problem(
            "'" + name + "' is still added on " + hosts + (hosts == 1 ? " host" : " hosts"),
            "Run 'wellworn remove " + name + "' there first, or give --force.");
      }
      if (Files.exists(target.folder().holding())) {
        Registration.remove(target)
            .ifPresent(copy -> terminal.say("Kept its original at %s.", copy));
      }
      fleet.store().change(tables -> tables.remove(name));
      terminal.say("The fleet has forgotten %s.", name);
    }
  }

  private static List<Target> named(Workshop workshop, List<String> names) throws IOException {
    List<Target> targets = new ArrayList<>();
    for (String name : names) {
      targets.add(workshop.target(name));
    }
    return names.isEmpty() ? workshop.targets() : targets;
  }
}
