package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.wellworn.sandbox.Recording;
import org.wellworn.settings.Setting;
import org.wellworn.support.Disk;

/**
 * The recordings that are kept for replays: the latest distinct ones, the latest of each workload,
 * and those that crashed a release. A folder's name is NUMBER-WORKLOAD-FINGERPRINT, or crash-ID.
 */
public record SavedInputs(ProgramFolder folder) {
  /** The workload of an input whose run was not merged. */
  public static final int NO_KIND = 0;

  private static final String CRASH = "crash-";
  private static final int MOST_KINDS = 12;
  private static final int MOST_CRASHES = 8;

  /** A kept recording, and the id of its workload, which is -1 for one that crashed a release. */
  public record Input(Recording recording, int kind) {}

  /** The kept inputs: those that crashed a release first, then the newest. */
  public List<Input> list() throws IOException {
    List<Input> inputs = new ArrayList<>();
    for (Path each : Disk.list(folder.inputs())) {
      Recording recording = new Recording(each);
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

  private static boolean hasInput(Recording recording) throws IOException {
    return recording.start().filter(start -> start.mode() == Recording.Mode.SHARED).isEmpty();
  }

  /** Moves a recording out of the spool, to stand in the order of runs at this number. */
  public void keep(Recording recording, long order, int kind) throws IOException {
    Files.deleteIfExists(recording.counters());

    String name = String.format(Locale.ROOT, "%012d-%d-%s", order, kind, recording.fingerprint());
    Path kept = Disk.folder(folder.inputs()).resolve(name);
    if (folder.settings().whole(Setting.REPLAYS) == 0
        || Files.exists(kept)
        || !hasInput(recording)) {
      discard(recording);
    } else {
      Files.move(recording.folder(), kept, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  /**
   * Keeps a copy of a recording that crashed a release, so that every later candidate faces it,
   * unless the user wants no input kept.
   */
  public void keepCrash(Recording recording) throws IOException {
    Path kept = Disk.folder(folder.inputs()).resolve(CRASH + recording.id());
    if (folder.settings().whole(Setting.REPLAYS) > 0
        && !Files.exists(kept)
        && hasInput(recording)) {
      try (Scratch scratch = folder.scratch()) {
        Files.move(
            borrow(recording, scratch.resolve("input")).folder(),
            kept,
            StandardCopyOption.ATOMIC_MOVE);
      }
    }
  }

  /** Links a recording's input into another folder, where pruning cannot take it away. */
  public static Recording borrow(Recording recording, Path to) throws IOException {
    Disk.folder(to);
    for (Path file : Disk.list(recording.folder())) {
      if (!file.equals(recording.lock()) && !file.equals(recording.counters())) {
        Files.createLink(to.resolve(file.getFileName()), file);
      }
    }
    return new Recording(to);
  }

  /** The kept inputs, linked into a scratch folder. One that is pruned meanwhile is left out. */
  public List<Input> borrowAll(Scratch scratch) throws IOException {
    List<Input> borrowed = new ArrayList<>();
    for (Input input : list()) {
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
  public void discard(Recording recording) throws IOException {
    try (Scratch scratch = folder.scratch()) {
      Files.move(recording.folder(), scratch.resolve("discarded"), StandardCopyOption.ATOMIC_MOVE);
    } catch (NoSuchFileException e) {
      if (Files.exists(recording.folder())) {
        throw e;
      }
    }
  }

  /** Deletes the inputs that are not needed or do not fit, and returns the bytes of the rest. */
  public long prune(long room) throws IOException {
    int latest = folder.settings().whole(Setting.REPLAYS);
    Set<String> fingerprints = new HashSet<>();
    Set<Integer> kinds = new HashSet<>();
    int crashes = 0;
    long used = 0;
    for (Input input : list()) {
      boolean wanted =
          input.kind < 0
              ? ++crashes <= MOST_CRASHES
              : fingerprints.add(part(input.recording, 2))
                  && ((kinds.add(input.kind) && kinds.size() <= MOST_KINDS)
                      || fingerprints.size() <= latest);
      long size = Disk.size(input.recording.folder());
      if (latest > 0 && wanted && used + size <= room) {
        used += size;
      } else {
        discard(input.recording);
      }
    }
    return used;
  }
}
