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
import org.wellworn.manage.ProgramStatus;
import org.wellworn.manage.Status;
import org.wellworn.program.Location;
import org.wellworn.serve.InstalledPath;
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
    List<ProgramStatus> all = new ArrayList<>();
    Map<String, FleetStatus> fleet = new HashMap<>();
    List<String> names =
        name != null
            ? List.of(name)
            : workspace.programs().stream()
                .map(file -> Program.programOf(file.name()))
                .distinct()
                .toList();
    for (String program : names) {
      List<Services> files = new ArrayList<>();
      for (Services file : workspace.files(program)) {
        if (!workspace.isFleet() || SharedOriginals.isOwn(file.folder())) {
          files.add(file);
        }
      }
      if (files.isEmpty() && name == null) {
        terminal.say("The fleet also has %s, which was not added here.", program);
        continue;
      }
      all.add(read(program, files.isEmpty() ? workspace.files(program) : files, fleet));
    }
    if (json) {
      Json.print(
          out -> {
            if (name == null) {
              out.writeStartArray();
            }
            for (ProgramStatus status : all) {
              StatusJson.write(status, fleet.get(status.name()), out);
            }
            if (name == null) {
              out.writeEndArray();
            }
          });
    } else if (all.isEmpty()) {
      terminal.say("There are no programs yet. Start with: wellworn tune NAME -- COMMAND");
    } else if (name != null) {
      print(all.get(0), fleet.get(name));
    } else {
      System.out.printf("%-20s %8s %8s  %-10s %s%n", "NAME", "RUNS", "RELEASE", "AT PATH", "PATH");
      all.forEach(
          each ->
              System.out.printf(
                  Locale.ROOT,
                  "%-20s %8d %8d  %-10s %s%n",
                  each.name(),
                  each.main().program().runs(),
                  each.release(),
                  StatusJson.word(each.main().state()),
                  each.main().location().path()));
    }
  }

  private static ProgramStatus read(
      String program, List<Services> files, Map<String, FleetStatus> fleet) throws IOException {
    List<Status> each = new ArrayList<>();
    for (Services file : files) {
      if (file.workspace().isFleet()) {
        file.deployment().follow();
        fleet.putIfAbsent(program, FleetStatus.of(file.history(), file.folder()));
      }
      file.plans().syncIfStale();
      each.add(file.status());
    }
    return new ProgramStatus(program, each);
  }

  private static void printFiles(ProgramStatus whole) {
    System.out.printf("%n%5s  %7s  %5s  %-9s  %s%n", "SHARE", "RELEASE", "RUNS", "AT PATH", "FILE");
    for (Status file : whole.files()) {
      System.out.printf(
          Locale.ROOT,
          "%4.0f%%  %7d  %5d  %-9s  %s (%s)%n",
          100 * file.share(),
          file.program().release(),
          file.program().runs(),
          StatusJson.word(file.state()),
          file.location().path(),
          file.program().name());
    }
    if (whole.files().stream().anyMatch(file -> file.state() == InstalledPath.State.REPLACED)) {
      System.out.printf(
          "A file that was replaced is served as it is now; the next 'wellworn tune %s' carries its history over.%n",
          Program.programOf(whole.name()));
    }
  }

  private static void print(ProgramStatus whole, @Nullable FleetStatus fleet) {
    Status status = whole.main();
    Program program = status.program();
    boolean isOneFile = whole.files().size() == 1 && program.name().equals(whole.name());
    row("program", whole.name() + (isOneFile ? ", at " + status.location().path() : ""));
    if (isOneFile) {
      row("at path", atPath(status));
    }
    row(
        "runs",
        program.runs()
            + " merged"
            + (status.estimatedRuns() > 0
                ? ", " + status.estimatedRuns() + " with an estimated time"
                : "")
            + (status.waiting() > 0 ? "; " + status.waiting() + " waiting" : ""));
    row("release", whole.release() == 0 ? "0, the original" : Integer.toString(whole.release()));
    for (ProgramStatus.Listed listed : whole.releases()) {
      if (listed.release().number() == whole.release()) {
        row("checks", listed.checks().describe());
      }
    }
    whole.savings().describeGain().ifPresent(gain -> row("gain", gain));
    whole.savings().describeBalance().ifPresent(balance -> row("saved", balance));
    if (whole.isHeld()) {
      row(
          "held",
          "After the rollback, the worker makes no release until the workload changes or you run 'wellworn optimize "
              + whole.name()
              + "'.");
    }
    status.next().forEach(step -> row("next", step));
    if (fleet != null) {
      FleetReport.rows(fleet, StatusCommand::row);
    }
    status
        .skips()
        .forEach(
            (reason, count) ->
                row("skipped", count + " " + reason.key() + ": " + reason.meaning()));
    if (!isOneFile) {
      printFiles(whole);
    }
    if (!whole.releases().isEmpty()) {
      System.out.printf(
          "%n%7s  %-20s %6s  %-8s  %15s  %7s  %s%n",
          "RELEASE", "MADE", "RUNS", "MODEL", "EXPECTED MISSES", "REPLAYS", "STANDING");
    }
    for (ProgramStatus.Listed listed : whole.releases()) {
      Release release = listed.release();
      System.out.printf(
          Locale.ROOT,
          "%7d  %-20s %6d  %-8s  %15.2f  %7d  %s%n",
          release.number(),
          release.createdAt().truncatedTo(java.time.temporal.ChronoUnit.SECONDS),
          release.runs(),
          release.making().model(),
          release.making().expectedMisses(),
          release.replays(),
          StatusJson.standing(listed.file(), release));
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
          "installed; "
              + status.starts()
              + " starts; "
              + recording(status.location())
              + (status.otherUsers()
                  ? "; all users' runs count"
                  : "; only the runs of the store's owner are counted and recorded");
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
