package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.wellworn.sandbox.Behaviour;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Holds a candidate against the original. Nothing is released without passing here. */
public final class Check {
  /** How often the original is replayed to see whether a difference is one of its own. */
  private static final int MOST_SAMPLES = 8;

  private static final double SLOWDOWN = 20;
  private static final double SLACK_SECONDS = 10;
  private static final double START_UP_SECONDS = 3;
  private static final Duration COMMAND_LIMIT = Duration.ofHours(6);

  private final Target target;
  private final Scratch scratch;
  private final Sandbox sandbox;

  /** A candidate behaved differently from the original. Trying again would change nothing. */
  public static final class Failure extends Problem {
    private static final long serialVersionUID = 1L;

    Failure(String message, String mend) {
      super("the candidate failed its check and was not released: " + message, mend);
    }
  }

  /** Prepares to check, at low priority if in the {@code background}. */
  public Check(Target target, Scratch scratch, boolean background) throws IOException {
    this.target = target;
    this.scratch = scratch;
    this.sandbox = target.sandbox(background);
  }

  /**
   * Checks each executable of a candidate, or throws a {@link Failure}.
   *
   * @return how many recorded inputs were replayed
   */
  public int verify(List<Path> executables, List<Inputs.Input> inputs) throws IOException {
    Optional<String> lack = Sandbox.lack(scratch.path());
    int replayed = 0;
    if (lack.isEmpty()) {
      target.progress().step("replaying recent runs on the original and the candidate");
      for (int i = 0; i < inputs.size(); i++) {
        Recording recording = inputs.get(i).recording();
        double seconds =
            SLACK_SECONDS + SLOWDOWN * recording.end().map(Recording.End::seconds).orElse(0.0);
        Optional<Ending> ending = compare(recording, executables, seconds);
        // If the original no longer ends as the run did, its input is gone, and little was tested.
        Ending recorded = recording.end().map(Recording.End::ending).orElse(Ending.UNKNOWN);
        replayed +=
            ending.filter(seen -> seen.equals(recorded) || recorded.isCrash()).isPresent() ? 1 : 0;
        target.progress().advance(i + 1L, inputs.size());
      }
    }
    if (replayed == 0) {
      noteNothingToReplay(lack, executables);
    }
    for (Path executable : executables) {
      runCommand(executable);
    }
    return replayed;
  }

  private void noteNothingToReplay(Optional<String> lack, List<Path> executables)
      throws IOException {
    Site site = target.site();
    boolean started =
        lack.isEmpty()
            && !site.isLibrary()
            && compare(
                    Recording.of(
                        scratch.resolve("start-up"), List.of(site.argv0()), Path.of("/tmp")),
                    executables,
                    START_UP_SECONDS)
                .isPresent();
    boolean hasCommand = !target.settings().text(Setting.CHECK).isEmpty();
    target
        .progress()
        .note(
            "There was nothing to replay"
                + lack.map(reason -> ", since there is no sandbox (" + reason + ")").orElse("")
                + ". "
                + (started
                    ? "The candidate was compared with the original only on a start with no arguments. "
                    : "The candidate's behaviour was not compared with the original's. ")
                + (hasCommand
                    ? "Your check command decides."
                    : "Record runs with 'wellworn run', or set a check command with 'wellworn config "
                        + target.name()
                        + " check COMMAND'."));
  }

  /** Returns how the original ended, or nothing if it could not be replayed. */
  private Optional<Ending> compare(Recording recording, List<Path> executables, double seconds)
      throws IOException {
    Path out = scratch.resolve("replays");
    try {
      Optional<Behaviour> first =
          observe(recording, target.original(), out, seconds)
              .filter(original -> !original.ending().equals(Ending.TIMEOUT));
      if (first.isEmpty()) {
        return Optional.empty();
      }
      List<Behaviour> originals = new ArrayList<>(List.of(first.get()));
      for (Path executable : executables) {
        Behaviour candidate =
            observe(recording, executable, out, 2 * seconds)
                .orElseThrow(
                    () ->
                        new Failure(
                            "it could not be started in the sandbox",
                            "Check that the disk is not full, and try again."));
        Optional<String> difference = candidate.differenceFrom(originals);
        // Samples from both before and after the candidate's show whatever a clock changes.
        for (int sample = 1; sample < MOST_SAMPLES && difference.isPresent(); sample++) {
          observe(recording, target.original(), out, seconds).ifPresent(originals::add);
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

  private Optional<Behaviour> observe(
      Recording recording, Path executable, Path parent, double seconds) throws IOException {
    Path out = Files.createTempDirectory(Disk.folder(parent), "replay");
    return sandbox.observe(recording, executable, out, seconds) instanceof Sandbox.Ran ran
        ? Optional.of(Behaviour.in(out, ran.ending()))
        : Optional.empty();
  }

  private void runCommand(Path executable) throws IOException {
    Settings settings = target.settings();
    if (settings.text(Setting.CHECK).isEmpty()) {
      return;
    }
    target.progress().step("running your check command");
    Site site = target.site();
    Path copy = Files.copy(executable, scratch.resolve("checked"));
    Path candidate = Copies.place(site, copy, scratch.resolve("check"));
    Path folder = Disk.parent(site.path()).resolve(settings.text(Setting.CHECK_FOLDER));
    if (!Files.isDirectory(folder)) {
      throw new Problem(
          "the check command's folder, " + folder + ", does not exist",
          "Set another with 'wellworn config " + target.name() + " check-folder FOLDER'.");
    }
    ProcessBuilder builder =
        Subprocess.of(
                List.of(
                    "/bin/sh", "-c", settings.text(Setting.CHECK), "check", candidate.toString()))
            .directory(folder.toFile());
    builder
        .environment()
        .putAll(
            Map.of(
                "WELLWORN_CANDIDATE",
                candidate.toString(),
                "WELLWORN_ORIGINAL",
                target.original().toString(),
                "WELLWORN_NAME",
                target.name()));
    Path log = target.folder().log("check");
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
