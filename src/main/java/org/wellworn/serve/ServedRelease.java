package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.InstrumentedParts;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Program;

/**
 * All that goes into a plan, read at one moment.
 *
 * @param executables the current release's, the general one first
 */
public record ServedRelease(
    ProgramFolder folder,
    Program program,
    Location location,
    Settings settings,
    Optional<InstrumentedCopy> instrumented,
    Path original,
    List<Path> executables,
    Routes routes) {
  private static final double MILLION = 1e6;

  /** Whether recorded runs are served by the instrumented copy itself. */
  boolean recordsInPlace() {
    String record = settings.text(Setting.RECORD);
    return record.equals("in-place") || (record.equals("auto") && location.lacksSandbox());
  }

  /**
   * Why each start must choose among several executables, which takes a launcher. A server that is
   * being counted has only its instrumented copy, and otherwise gets the general layout.
   */
  public Optional<String> launcherReason() {
    if (location.isLibrary() || location.install().server() != Location.Server.NONE) {
      return Optional.empty();
    } else if (recordsInPlace()) {
      return Optional.of("its runs are recorded in place");
    }
    return Optional.of("its release has layouts for single workloads")
        .filter(any -> routes.variants() > 0);
  }

  /** The instrumented copy, if it may serve real runs. */
  Optional<InstrumentedCopy> inPlace() throws IOException {
    return instrumented.isPresent() && instrumented.get().mayServe(folder)
        ? instrumented
        : Optional.empty();
  }

  /** The entries for any user's recorder. They say nothing about the store. */
  Plan recordingPlan() throws IOException {
    Plan plan =
        Plan.of(program)
            .put("path", location.path())
            .put("overhead", Math.round(settings.number(Setting.OVERHEAD) * MILLION))
            .put("gain", Math.round(ReleaseTiming.savingOf(folder, program.release()) * MILLION));
    location.install().rate().ifPresent(rate -> plan.put("rate", Math.round(rate * MILLION)));
    Stream.of(Setting.INPUT_LIMIT, Setting.SPOOL_LIMIT, Setting.TWIN_MEMORY, Setting.TWIN_DISK)
        .forEach(size -> plan.put(size.key(), settings.bytes(size)));
    Stream.of(Setting.LEARNING_RUNS, Setting.TWIN_SLOTS, Setting.TWIN_SECONDS)
        .forEach(whole -> plan.put(whole.key(), settings.whole(whole)));
    return plan;
  }

  /** The entries that the owner's plans share. */
  Plan plan() throws IOException {
    Plan plan =
        recordingPlan()
            .put("name", program.name())
            .put("argv0", location.argv0())
            .put("identity", location.identity())
            .put("library", location.isLibrary())
            .put("mirror", location.isMirrored())
            .put("record", recordsInPlace() ? "in-place" : settings.text(Setting.RECORD))
            .put("spool", folder.spool())
            .put("live", folder.live())
            .put("tally", folder.startCounters())
            .put("slots", folder.home().slots())
            .put("parts", InstrumentedParts.find(folder, program.build()).isPresent());
    if (routes.variants() > 0) {
      plan.put("routes", folder.routes());
    }
    instrumented.ifPresent(
        copy ->
            plan.put("twin", copy.executable())
                .put("twin-id", copy.id())
                .put("counters-size", copy.countersSize()));
    return plan;
  }
}
