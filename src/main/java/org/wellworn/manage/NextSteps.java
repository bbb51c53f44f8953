package org.wellworn.manage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import org.wellworn.program.DebianPackage;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.LiveProcess;
import org.wellworn.serve.StartCounters;
import org.wellworn.settings.Setting;
import org.wellworn.store.Program;

/**
 * Says what happens next to a file, and about when.
 *
 * @param waiting how many recorded runs are not merged yet
 */
record NextSteps(
    ProgramFolder folder,
    Program program,
    InstalledPath.State state,
    StartCounters counters,
    int waiting) {
  /** A sentence for each thing that is to come. */
  List<String> all() throws IOException {
    Location location = folder.location();
    List<String> steps = new ArrayList<>();
    if (location.isBorrowed() || state == InstalledPath.State.MISSING) {
      return steps;
    } else if (state == InstalledPath.State.REPLACED) {
      return List.of(afterReplacement(location));
    } else if (state == InstalledPath.State.ORIGINAL || location.isLibrary()) {
      return List.of(byHand());
    }
    steps.add(location.server() == Location.Server.NONE ? sampling(location) : windows());
    if (waiting > 0 || (program.runs() > 0 && program.release() == 0)) {
      steps.add(
          "When 'wellworn worker' runs, it merges the recorded runs, and makes a release if that gains enough.");
    }
    long stale =
        LiveProcess.of(folder, program.build()).stream()
            .filter(
                process ->
                    process.isInstrumented()
                        ? program.release() > 0
                        : process.release() != program.release())
            .count();
    if (stale > 0 && location.server() != Location.Server.NONE) {
      steps.add(
          "Restart the server to give it release %d. %s an earlier file."
              .formatted(
                  program.release(),
                  stale == 1 ? "One process still runs" : stale + " processes still run"));
    }
    return steps;
  }

  private String afterReplacement(Location location) throws IOException {
    boolean isFollowed =
        location.isInstalled()
            && DebianPackage.of(folder).isPresent()
            && !folder.settings().text(Setting.REINSTALL).equals("never");
    return isFollowed
        ? "If its package was upgraded, the worker carries the history over to the new build, and installs that."
        : "Nothing is recorded or released until the history is carried over to the new build.";
  }

  private String byHand() {
    String name = Program.programOf(program.name());
    if (folder.isPartOfProgram()) {
      return "'wellworn exec %1$s -- COMMAND' uses the release, and 'wellworn tune %1$s -- COMMAND' adds a run."
          .formatted(name);
    } else if (program.runs() + waiting == 0) {
      return "Record a run with 'wellworn run %s -- ARGS'.".formatted(name);
    }
    return "'wellworn optimize %s' or the worker makes a release, if that gains enough."
        .formatted(name);
  }

  private String sampling(Location location) {
    OptionalDouble rate = location.install().rate();
    long starts = Math.max(1, counters.untilSample());
    if (rate.isPresent()) {
      starts = rate.getAsDouble() == 0 ? 0 : Math.round(1 / rate.getAsDouble());
    } else if (counters.starts() > 0 && counters.untilSample() == 0) {
      return "A run is recorded once the CPU time of one has been measured.";
    }
    if (starts == 0) {
      return "No run is recorded, since the share is 0.";
    }
    return starts == 1
        ? "The next start is likely to be recorded."
        : String.format(Locale.ROOT, "A run is recorded in about %,d starts.", starts);
  }

  private String windows() {
    return "While the server runs, the worker records it every %d s."
        .formatted(folder.settings().whole(Setting.WINDOW_PERIOD));
  }
}
