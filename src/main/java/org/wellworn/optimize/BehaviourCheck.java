package org.wellworn.optimize;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Replayer;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Checks;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/** Compares a candidate with the original. Nothing is released without passing here. */
public final class BehaviourCheck {
  /** How often the original is replayed to see whether a difference is one of its own. */
  private static final int MOST_SAMPLES = 8;

  private static final double SLOWDOWN = 20;
  private static final double SLACK_SECONDS = 10;
  private static final double START_UP_SECONDS = 3;
  private static final Duration COMMAND_LIMIT = Duration.ofHours(6);

  private final StoredBinaries binaries;
  private final ProgramFolder folder;
  private final Progress progress;
  private final Scratch scratch;
  private final Sandbox sandbox;

  /** A candidate behaved differently from the original. Trying again would change nothing. */
  public static final class Failure extends Problem {
    private static final long serialVersionUID = 1L;

    Failure(String message, String fix) {
      super("the candidate failed its check and was not released: " + message, fix);
    }
  }

  /**
   * The files of one program, which are checked together.
   *
   * @param originals the stored original of each, by its path
   * @param released what each would serve after the release
   * @param passed the fingerprints of the inputs on which just these files have passed already
   */
  public record Together(Map<Path, Path> originals, Map<Path, Path> released, Set<String> passed) {
    /** For a file that is checked by itself. */
    public static Together alone() {
      return new Together(Map.of(), Map.of(), new HashSet<>());
    }
  }

  /** Prepares to check, at low priority if in the {@code background}. */
  public BehaviourCheck(
      StoredBinaries binaries, Scratch scratch, boolean background, Progress progress)
      throws IOException {
    this.binaries = binaries;
    this.folder = binaries.folder();
    this.progress = progress;
    this.scratch = scratch;
    this.sandbox = new Replayer(folder, background).sandbox();
  }

  /** How many saved inputs were replayed, and all the checks that a candidate passed. */
  public record Passed(int replays, Checks checks) {}

  /** Checks each executable of a candidate, or throws a {@link Failure}. */
  public Passed verify(List<Path> executables, List<SavedInputs.Input> inputs, Together together)
      throws IOException {
    Optional<String> lack = Sandbox.lack(scratch.path());
    int replayed = 0;
    if (lack.isEmpty()) {
      progress.step("replaying recent runs on the original and the candidate");
      for (int i = 0; i < inputs.size(); i++) {
        Recording recording = inputs.get(i).recording();
        String fingerprint = recording.fingerprint();
        if ((executables.size() == 1 && together.passed.contains(fingerprint))
            || replay(recording, executables, together)) {
          together.passed.add(fingerprint);
          replayed++;
        }
        progress.advance(i + 1L, inputs.size());
      }
    }
    Checks checks =
        replayed > 0 ? Checks.NONE.passing(Checks.REPLAYS) : withoutReplays(lack, executables);
    for (Path executable : executables) {
      runCommand(executable);
    }
    boolean hasCommand = !folder.settings().text(Setting.CHECK).isEmpty();
    return new Passed(
        replayed,
        hasCommand
            ? checks.passing(Checks.COMMAND)
            : checks.lacking(Checks.COMMAND, "none is set"));
  }

  /** Compares them on one input, and says whether that was a real test. */
  private boolean replay(Recording recording, List<Path> executables, Together together)
      throws IOException {
    double seconds =
        SLACK_SECONDS + SLOWDOWN * recording.end().map(Recording.End::seconds).orElse(0.0);
    Optional<Ending> ending = compare(recording, executables, seconds, together);
    // If the original no longer ends as the run did, its input is gone, and little was tested.
    Ending recorded = recording.end().map(Recording.End::ending).orElse(Ending.UNKNOWN);
    return ending.filter(seen -> seen.equals(recorded) || recorded.isCrash()).isPresent();
  }

  /** Compares at least one start, if that can be done, and tells the user how little that is. */
  private Checks withoutReplays(Optional<String> lack, List<Path> executables) throws IOException {
    Location location = folder.location();
    Checks checks =
        Checks.NONE.lacking(
            Checks.REPLAYS,
            lack.isPresent() ? "there is no sandbox" : "no saved input could be replayed");
    String compared = "The candidate's behaviour was not compared with the original's.";
    if (lack.isEmpty() && !location.isLibrary()) {
      Recording startUp =
          Recording.of(scratch.resolve("start-up"), List.of(location.argv0()), Path.of("/tmp"));
      if (compare(startUp, executables, START_UP_SECONDS, Together.alone()).isPresent()) {
        compared =
            "The candidate was compared with the original only on a start with no arguments.";
        checks = checks.passing(Checks.START_UP);
      }
    }
    String advice =
        folder.settings().text(Setting.CHECK).isEmpty()
            ? "Record runs with 'wellworn run', or set a check command with 'wellworn config %s check COMMAND'."
                .formatted(folder.name())
            : "Your check command decides.";
    String why = lack.map(reason -> ", since there is no sandbox (" + reason + ")").orElse("");
    progress.note("There was nothing to replay" + why + ". " + compared + " " + advice);
    return checks;
  }

  /** Returns how the original ended, or nothing if it could not be replayed. */
  private Optional<Ending> compare(
      Recording recording, List<Path> executables, double seconds, Together together)
      throws IOException {
    Path out = scratch.resolve("replays");
    Sandbox before = beside(together.originals);
    Sandbox after = beside(together.released);
    try {
      Optional<Behaviour> first =
          observe(before, recording, binaries.original(), out, seconds)
              .filter(original -> !original.ending().equals(Ending.TIMEOUT));
      if (first.isEmpty()) {
        return Optional.empty();
      }
      List<Behaviour> originals = new ArrayList<>(List.of(first.get()));
      for (Path executable : executables) {
        Behaviour candidate = observe(after, recording, executable, out, 2 * seconds).orElse(null);
        if (candidate == null) {
          throw new Failure(
              "it could not be started in the sandbox",
              "Check that the disk is not full, and try again.");
        }
        Optional<String> difference = candidate.differenceFrom(originals);
        // Samples from both before and after the candidate's show whatever a clock changes.
        for (int sample = 1; sample < MOST_SAMPLES && difference.isPresent(); sample++) {
          observe(before, recording, binaries.original(), out, seconds).ifPresent(originals::add);
          difference = candidate.differenceFrom(originals);
        }
        if (difference.isPresent()) {
          throw new Failure(
              "on '" + recording.command() + "', " + difference.get(),
              "The current release stays. A program that reads its own code or prints its addresses cannot be rewritten; otherwise try another BOLT with WELLWORN_BOLT.");
        }
      }
      return Optional.of(first.get().ending());
    } finally {
      Disk.delete(out);
    }
  }

  /** The sandbox, with these files in place of the program's other ones. */
  private Sandbox beside(Map<Path, Path> files) {
    Map<Path, Path> others = new HashMap<>(files);
    others.remove(sandbox.at());
    return sandbox.with(others);
  }

  private static Optional<Behaviour> observe(
      Sandbox sandbox, Recording recording, Path executable, Path parent, double seconds)
      throws IOException {
    Path out = Files.createTempDirectory(Disk.folder(parent), "replay");
    return sandbox.observe(recording, executable, out, seconds) instanceof Sandbox.Ran ran
        ? Optional.of(Behaviour.in(out, ran.ending()))
        : Optional.empty();
  }

  private void runCommand(Path executable) throws IOException {
    Settings settings = folder.settings();
    if (settings.text(Setting.CHECK).isEmpty()) {
      return;
    }
    progress.step("running your check command");
    Location location = folder.location();
    Path copy = Files.copy(executable, scratch.resolve("checked"));
    Path candidate = StoredBinaries.place(location, copy, scratch.resolve("check"));
    Path cwd = Disk.parent(location.path()).resolve(settings.text(Setting.CHECK_FOLDER));
    if (!Files.isDirectory(cwd)) {
      throw new Problem(
          "the check command's folder, " + cwd + ", does not exist",
          "Set another with 'wellworn config " + folder.name() + " check-folder FOLDER'.");
    }
    ProcessBuilder builder =
        Subprocess.of(
                List.of(
                    "/bin/sh", "-c", settings.text(Setting.CHECK), "check", candidate.toString()))
            .directory(cwd.toFile());
    builder.environment().put("WELLWORN_CANDIDATE", candidate.toString());
    builder.environment().put("WELLWORN_ORIGINAL", binaries.original().toString());
    builder.environment().put("WELLWORN_NAME", folder.name());
    Path log = folder.log("check");
    Files.deleteIfExists(log);
    OptionalInt status = Subprocess.logged(builder, log, COMMAND_LIMIT);
    if (status.orElse(-1) != 0) {
      throw new Failure(
          "your check command "
              + (status.isEmpty() ? "did not finish" : "exited with " + status.getAsInt()),
          "The current release stays. The command's output is in " + log + ".");
    }
  }
}
