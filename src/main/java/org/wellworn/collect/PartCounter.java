package org.wellworn.collect;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.wellworn.bolt.Counters;
import org.wellworn.bolt.InstrumentationPlan;
import org.wellworn.bolt.Rewriter;
import org.wellworn.elf.Elf;
import org.wellworn.profile.Profile;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.Replayer;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Coverage;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Counts the runs of a file that is too large to instrument whole. A replay with breakpoints shows
 * which functions run, and only those are instrumented, in as many parts as memory demands. Each
 * part has a replay of its own. The parts are kept until a run needs too many other functions.
 */
final class PartCounter {
  /** This share of a run's functions may go uncounted before the parts are made again. */
  private static final double MOST_MISSING = 0.05;

  private final StoredBinaries binaries;
  private final ProgramFolder folder;
  private final Replayer replayer;
  private final Progress progress;
  private final InstrumentationPlan plan;
  private final Map<String, Set<String>> ranByRecording = new HashMap<>();

  /** The outcome of a run's last replay, and the counts of all parts. */
  record Counted(Sandbox.Outcome outcome, Profile profile) {}

  private PartCounter(
      StoredBinaries binaries, Replayer replayer, InstrumentationPlan plan, Progress progress) {
    this.binaries = binaries;
    this.folder = binaries.folder();
    this.replayer = replayer;
    this.plan = plan;
    this.progress = progress;
  }

  /** The counter for a file that needs one. Recording in place needs a whole copy instead. */
  static Optional<PartCounter> ifNeeded(
      StoredBinaries binaries, Replayer replayer, Progress progress) throws IOException {
    ProgramFolder folder = binaries.folder();
    Settings settings = folder.settings();
    if (binaries.instrumented().isPresent()
        || folder.location().lacksSandbox()
        || settings.text(Setting.RECORD).equals("in-place")) {
      return Optional.empty();
    }
    InstrumentationPlan plan =
        InstrumentationPlan.of(binaries.withSymbols(progress), settings.bytes(Setting.BOLT_MEMORY));
    return plan.fitsWhole()
        ? Optional.empty()
        : Optional.of(new PartCounter(binaries, replayer, plan, progress));
  }

  /** Makes parts that hold every function, unless there are parts. No run is needed for that. */
  void ensureParts() throws IOException {
    folder.locked(
        Lock.TWIN,
        progress,
        () -> {
          if (kept().isEmpty()) {
            instrument(plan.functions().stream().map(it -> it.name()).collect(Collectors.toSet()));
          }
          return true;
        });
  }

  Counted count(Recording recording, Recording.End end) throws IOException {
    return folder.locked(Lock.TWIN, progress, () -> countAlone(recording, end));
  }

  private Counted countAlone(Recording recording, Recording.End end) throws IOException {
    Set<String> ran = ran(recording, end);
    Set<String> kept = kept();
    if (ran.stream().filter(function -> !kept.contains(function)).count()
        > MOST_MISSING * ran.size()) {
      instrument(kept);
    }
    Sandbox.Outcome outcome = new Sandbox.Ran(end.ending(), 0, 0, false);
    List<Profile> profiles = new ArrayList<>();
    for (Path part :
        ran.isEmpty() ? List.<Path>of() : Disk.list(folder.parts().resolve("copies"))) {
      progress.step("running the instrumented copy");
      Counters counters = Counters.of(part);
      Files.deleteIfExists(recording.counters());
      outcome = replayer.count(recording, new InstrumentedCopy(part, "", counters.fileSize()), end);
      if (!(outcome instanceof Sandbox.Ran replay) || !replay.ending().equals(end.ending())) {
        break;
      }
      profiles.add(counters.read(recording.counters(), progress));
    }
    return new Counted(outcome, InstrumentationPlan.merge(profiles));
  }

  /** The functions that a recording runs. */
  private Set<String> ran(Recording recording, Recording.End end) throws IOException {
    Set<String> ran = ranByRecording.get(recording.id());
    if (ran == null) {
      Elf original = Elf.open(binaries.original());
      Map<Long, String> byOffset = new HashMap<>();
      plan.functions()
          .forEach(
              function -> byOffset.put(original.offsetOf(function.address(), 1), function.name()));
      long[] offsets = byOffset.keySet().stream().mapToLong(offset -> offset).toArray();
      progress.step("finding the functions that run");
      try (Scratch scratch = folder.scratch()) {
        Sandbox sandbox = replayer.sandbox();
        Coverage coverage =
            sandbox.cover(
                recording,
                binaries.original(),
                sandbox.at(),
                offsets,
                scratch.path(),
                replayer.limit(end));
        if (coverage.outcome() instanceof Sandbox.Failed failed) {
          throw new Problem(
              "the sandbox could not find the functions that run (" + failed.reason() + ")",
              "'wellworn doctor' checks the sandbox.");
        }
        ran = coverage.ran().stream().map(byOffset::get).collect(Collectors.toSet());
      }
      ranByRecording.put(recording.id(), ran);
    }
    return ran;
  }

  private String source() throws IOException {
    return InstrumentedCopy.source(folder, binaries.current().build());
  }

  /** The functions in today's parts. Their list starts with a line that says what they are of. */
  private Set<String> kept() throws IOException {
    Path list = folder.parts().resolve("functions");
    List<String> lines = Files.exists(list) ? Files.readAllLines(list) : List.of("");
    return new TreeSet<>(
        lines.get(0).equals(source()) ? lines.subList(1, lines.size()) : List.of());
  }

  /** Makes the parts for these functions, and for those of all runs that are waiting. */
  private void instrument(Set<String> kept) throws IOException {
    Set<String> wanted = new TreeSet<>(kept);
    for (Recording waiting : new Spool(folder).waiting()) {
      Optional<Recording.End> end = waiting.end();
      if (end.isPresent()) {
        wanted.addAll(ran(waiting, end.get()));
      }
    }
    try (Scratch scratch = folder.scratch()) {
      Rewriter rewriter = binaries.rewriter(scratch, "instrument", progress);
      Path made = scratch.resolve("parts");
      Path copies = Disk.folder(made.resolve("copies"));
      List<List<String>> parts = plan.parts(wanted);
      for (int i = 0; i < parts.size(); i++) {
        rewriter.instrument(folder.live(), copies.resolve(Integer.toString(i)), parts.get(i));
        Disk.flush(copies.resolve(Integer.toString(i)));
      }
      String list = source() + "\n" + String.join("\n", wanted) + "\n";
      Disk.write(made.resolve("functions"), Disk.PRIVATE, list.getBytes(StandardCharsets.UTF_8));
      Files.deleteIfExists(folder.parts().resolve("functions"));
      Disk.delete(folder.parts());
      Files.move(made, folder.parts(), StandardCopyOption.ATOMIC_MOVE);
    }
  }
}
