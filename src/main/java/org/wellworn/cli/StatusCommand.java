package org.wellworn.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.fleet.SharedOriginals;
import org.wellworn.manage.Status;
import org.wellworn.program.Location;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description = "Shows the runs, the releases, and why runs went unrecorded.")
final class StatusCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", arity = "0..1", description = "One program; by default, all.")
  private @Nullable String name;

  @Option(names = "--json", description = "Print an object, or without NAME, an array of them.")
  private boolean json;

  @Override
  void act() throws IOException {
    Workspace workspace = workspace();
    List<Status> all = new ArrayList<>();
    Map<String, FleetStatus> fleet = new HashMap<>();
    for (Services services :
        name == null ? workspace.programs() : List.of(new Services(workspace, name))) {
      if (workspace.isFleet()) {
        if (name == null && !SharedOriginals.isOwn(services.folder())) {
          terminal.say("The fleet also has %s, which was not added here.", services.name());
          continue;
        }
        services.deployment().follow();
        fleet.put(services.name(), FleetStatus.of(services.history(), services.folder()));
      }
      services.plans().syncIfStale();
      all.add(services.status());
    }
    if (json) {
      Json.print(
          out -> {
            if (name == null) {
              out.writeStartArray();
            }
            for (Status status : all) {
              StatusJson.write(status, fleet.get(status.program().name()), out);
            }
            if (name == null) {
              out.writeEndArray();
            }
          });
    } else if (all.isEmpty()) {
      terminal.say("There are no programs yet. Start with: wellworn add NAME BINARY");
    } else if (name != null) {
      print(all.get(0), fleet.get(name));
    } else {
      System.out.printf("%-20s %8s %8s  %-10s %s%n", "NAME", "RUNS", "RELEASE", "AT PATH", "PATH");
      all.forEach(
          each ->
              System.out.printf(
                  Locale.ROOT,
                  "%-20s %8d %8d  %-10s %s%n",
                  each.program().name(),
                  each.program().runs(),
                  each.program().release(),
                  StatusJson.word(each.state()),
                  each.location().path()));
    }
  }

  private static void print(Status status, @Nullable FleetStatus fleet) {
    Program program = status.program();
    row("program", program.name() + ", at " + status.location().path());
    row("at path", atPath(status));
    row(
        "runs",
        program.runs()
            + " merged"
            + (status.estimatedRuns() > 0
                ? ", " + status.estimatedRuns() + " with an estimated time"
                : "")
            + (status.waiting() > 0 ? "; " + status.waiting() + " waiting" : ""));
    row(
        "release",
        program.release() == 0 ? "0, the original" : Integer.toString(program.release()));
    if (fleet != null) {
      FleetReport.rows(fleet, StatusCommand::row);
    }
    status
        .skips()
        .forEach(
            (reason, count) ->
                row("skipped", count + " " + reason.key() + ": " + reason.meaning()));
    if (!status.releases().isEmpty()) {
      System.out.printf(
          "%n%7s  %-20s %6s  %-8s  %15s  %7s  %s%n",
          "RELEASE", "MADE", "RUNS", "MODEL", "EXPECTED MISSES", "REPLAYS", "STANDING");
    }
    for (Release release : status.releases()) {
      System.out.printf(
          Locale.ROOT,
          "%7d  %-20s %6d  %-8s  %15.2f  %7d  %s%n",
          release.number(),
          release.createdAt().truncatedTo(java.time.temporal.ChronoUnit.SECONDS),
          release.runs(),
          release.making().model(),
          release.making().expectedMisses(),
          release.replays(),
          StatusJson.standing(program, release));
    }
  }

  private static String recording(Location location) {
    OptionalDouble rate = location.install().rate();
    return switch (location.server()) {
      case PERF -> "a server, recorded by perf";
      case DUMPS -> "a server, recorded from the instrumented copy's counters";
      case NONE ->
          rate.isPresent()
              ? "sampling a share of " + rate.getAsDouble()
              : "sampling within the overhead budget";
    };
  }

  private static String atPath(Status status) {
    if (status.location().isBorrowed()) {
      return "a copy from the fleet, which is not served here";
    }
    return switch (status.state()) {
      case ORIGINAL -> "the original";
      case INSTALLED ->
          "installed; " + status.starts() + " starts; " + recording(status.location());
      case REPLACED ->
          "replaced by another binary, which is left alone; 'wellworn update "
              + status.program().name()
              + " "
              + status.location().path()
              + "' carries the history over";
      case MISSING -> "nothing; the store still has the original";
    };
  }

  private static void row(String label, String text) {
    System.out.printf("%-8s %s%n", label, text);
  }
}
