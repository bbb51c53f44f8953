package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.support.Disk;

/**
 * The recordings that are kept for replays: the latest distinct ones, the latest of each kind of
 * input, and those that crashed a release. A folder's name is NUMBER-KIND-FINGERPRINT, or crash-ID.
 */
public final class Inputs {
  /** The kind of an input whose run was not folded. */
  static final int NO_KIND = 0;

  private static final String CRASH = "crash-";
  private static final int MOST_KINDS = 12;
  private static final int MOST_CRASHES = 8;

  private Inputs() {}

  /** A kept recording, and the kind of input that it was; -1 for one that crashed a release. */
  public record Input(Recording recording, int kind) {}

  /** The kept inputs: those that crashed a release first, then the newest. */
  public static List<Input> of(Target target) throws IOException {
    List<Input> inputs = new ArrayList<>();
    for (Path folder : Disk.list(target.folder().inputs())) {
      Recording recording = new Recording(folder);
      if (recording.id().matches(CRASH + ".*|\\d+-\\d+-\\w+")) {
        inputs.add(
            0,
            new Input(
                recording,
                recording.id().startsWith(CRASH) ? -1 : Integer.parseInt(part(recording, 1))));
      }
    }
    return inputs;
  }

  private static String part(Recording recording, int index) {
    return recording.id().split("-", -1)[index];
  }

  /** Moves a folded recording out of the spool. */
  static void keep(Target target, Recording recording, Run run) throws IOException {
    if (run.origin().ending().equals(Ending.UNKNOWN.text())) {
      discard(target, recording);
    } else {
      keep(target, recording, run.number(), run.folded().kind());
    }
  }

  /** Moves a recording out of the spool, to stand in the order of runs at this number. */
  static void keep(Target target, Recording recording, long number, int kind) throws IOException {
    Files.deleteIfExists(recording.counters());
    // A run that a fleet has yet to fold has no number, so there the clock gives the order.
    long order =
        target.peers().isPresent()
            ? ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now())
            : number;
    String name = String.format(Locale.ROOT, "%012d-%d-%s", order, kind, recording.fingerprint());
    Path kept = Disk.folder(target.folder().inputs()).resolve(name);
    if (target.settings().whole(Setting.REPLAYS) == 0 || Files.exists(kept)) {
      discard(target, recording);
    } else {
      Files.move(recording.folder(), kept, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  /** Keeps a copy of a recording that crashed a release, so that every later candidate faces it. */
  static void keepCrash(Target target, Recording recording) throws IOException {
    Path kept = Disk.folder(target.folder().inputs()).resolve(CRASH + recording.id());
    if (!Files.exists(kept)) {
      try (Scratch scratch = target.scratch()) {
        Files.move(
            borrow(recording, scratch.resolve("input")).folder(),
            kept,
            StandardCopyOption.ATOMIC_MOVE);
      }
    }
  }

  /** Links a recording's input into another folder, where pruning cannot take it away. */
  static Recording borrow(Recording recording, Path folder) throws IOException {
    Disk.folder(folder);
    for (Path file : Disk.list(recording.folder())) {
      if (!file.equals(recording.lock()) && !file.equals(recording.counters())) {
        Files.createLink(folder.resolve(file.getFileName()), file);
      }
    }
    return new Recording(folder);
  }

  /** The kept inputs, linked into a scratch folder. One that is pruned meanwhile is left out. */
  public static List<Input> borrowAll(Target target, Scratch scratch) throws IOException {
    List<Input> borrowed = new ArrayList<>();
    for (Input input : of(target)) {
      try {
        Recording recording =
            borrow(input.recording, scratch.resolve("input-" + input.recording.id()));
        if (Files.exists(input.recording.folder())) {
          borrowed.add(new Input(recording, input.kind));
        }
      } catch (NoSuchFileException e) {
        if (Files.exists(input.recording.folder())) {
          throw e;
        }
      }
    }
    return borrowed;
  }

  /** Deletes a recording. It is moved first, so that nobody finds half of it. */
  static void discard(Target target, Recording recording) throws IOException {
    try (Scratch scratch = target.scratch()) {
      Files.move(recording.folder(), scratch.resolve("discarded"), StandardCopyOption.ATOMIC_MOVE);
    } catch (NoSuchFileException e) {
      if (Files.exists(recording.folder())) {
        throw e;
      }
    }
  }

  /** Deletes the inputs that are not needed or do not fit, and returns the bytes of the rest. */
  static long prune(Target target, long room) throws IOException {
    int latest = target.settings().whole(Setting.REPLAYS);
    Set<String> fingerprints = new HashSet<>();
    Set<Integer> kinds = new HashSet<>();
    int crashes = 0;
    long used = 0;
    for (Input input : of(target)) {
      boolean wanted =
          input.kind < 0
              ? ++crashes <= MOST_CRASHES
              : fingerprints.add(part(input.recording, 2))
                  && latest > 0
                  && ((kinds.add(input.kind) && kinds.size() <= MOST_KINDS)
                      || fingerprints.size() <= latest);
      long size = Disk.size(input.recording.folder());
      if (wanted && used + size <= room) {
        used += size;
      } else {
        discard(target, input.recording);
      }
    }
    return used;
  }
}
