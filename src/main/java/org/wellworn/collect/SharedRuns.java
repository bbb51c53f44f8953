package org.wellworn.collect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.wellworn.bolt.Counters;
import org.wellworn.bolt.InstrumentationPlan;
import org.wellworn.profile.Profile;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Scratch;
import org.wellworn.sandbox.Ending;
import org.wellworn.sandbox.Recording;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.serve.SharedSpool;
import org.wellworn.settings.Setting;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.KeyValues;

/**
 * Takes in the runs that other users' recorders have left, in the form that shared_run.h describes.
 * Anybody can write such a file, so nothing in it is believed that the program could not have done.
 */
record SharedRuns(ProgramFolder folder) {
  private static final int HEADER_SIZE = 4096;
  private static final String RUN = "run";

  /** No instrumented copy counts faster than this, in all its threads together. */
  private static final double MOST_BRANCHES_PER_SECOND = 1e10;

  private static final Pattern ENDING = Pattern.compile("(exit|signal) \\d{1,3}|timeout");

  /** What a recorder has reported. */
  record Report(Path file, KeyValues facts) {
    /** Whether a release crashed where the original was not seen to. */
    boolean isSuspect() {
      return facts.number("suspect") > 0;
    }

    /** Whether there is more to it than a crash. */
    boolean isSampled() {
      return facts.number("sampled") > 0;
    }

    /** How its replay on the instrumented copy went. */
    Sandbox.Outcome outcome() {
      Ending ending = ending(facts.text("replayed"));
      return ending.equals(Ending.UNKNOWN)
          ? new Sandbox.Failed("its user has no sandbox")
          : new Sandbox.Ran(ending, 0, 0, facts.number("starved") > 0);
    }
  }

  boolean areWaiting() throws IOException {
    return !new SharedSpool(folder).files("." + RUN).isEmpty();
  }

  /**
   * Moves them into the spool. Each leaves the box first, where its owner could swap it for a link.
   */
  void collect() throws IOException {
    if (new SharedSpool(folder).isOpen()) {
      FileMutex.with(folder.home().lock(folder.name(), "shared"), this::collectAlone);
    }
  }

  private boolean collectAlone() throws IOException {
    SharedSpool shared = new SharedSpool(folder);
    for (Path file : shared.files("." + RUN)) {
      try {
        Files.move(
            file,
            Disk.folder(shared.taken()).resolve(Recording.newId()),
            StandardCopyOption.ATOMIC_MOVE);
      } catch (NoSuchFileException withdrawn) {
        // Its owner has deleted it.
      }
    }
    for (Path file : Disk.list(shared.taken())) {
      Path recording = folder.spool().resolve(String.valueOf(file.getFileName()));
      if (isPlausibleFile(file) && !Files.exists(recording)) {
        try (Scratch scratch = folder.scratch()) {
          Path made = Disk.folder(scratch.resolve("recording"));
          copy(file, made.resolve(RUN));
          describe(made);
          Files.move(made, recording, StandardCopyOption.ATOMIC_MOVE);
        }
      }
      SharedSpool.delete(file);
    }
    return true;
  }

  private boolean isPlausibleFile(Path file) throws IOException {
    return Files.isRegularFile(file, NOFOLLOW_LINKS)
        && Files.getAttribute(file, "unix:nlink", NOFOLLOW_LINKS).equals(1)
        && Files.size(file) >= HEADER_SIZE
        && Files.size(file) <= folder.settings().bytes(Setting.SPOOL_LIMIT);
  }

  /** Its writer may still have it open, and could make it grow without end. */
  private void copy(Path file, Path copy) throws IOException {
    try (FileChannel in = FileChannel.open(file, NOFOLLOW_LINKS);
        FileChannel out =
            FileChannel.open(copy, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      out.transferFrom(in, 0, Math.min(in.size(), folder.settings().bytes(Setting.SPOOL_LIMIT)));
      out.force(true);
    }
  }

  private void describe(Path recording) throws IOException {
    KeyValues facts = report(new Recording(recording)).facts;
    new KeyValues(
            Map.of("mode", "shared", "build", facts.text("build"), "twin", facts.text("twin")))
        .with("release", Math.max(0, (int) facts.number("release")))
        .write(recording.resolve("start"));
    new KeyValues(Map.of("status", ending(facts.text("status")).text()))
        .with("seconds", seconds(facts.number("seconds")))
        .with("cpu", seconds(facts.number("cpu")))
        .write(recording.resolve("end"));
  }

  private static Ending ending(String text) {
    return ENDING.matcher(text).matches() ? new Ending(text) : Ending.UNKNOWN;
  }

  /** The models weigh a run by its time, and no recorder waits for longer than this. */
  private double seconds(double claimed) {
    return claimed > 0 ? Math.min(claimed, folder.settings().whole(Setting.TWIN_SECONDS)) : 0;
  }

  static Report report(Recording recording) throws IOException {
    Path file = recording.folder().resolve(RUN);
    Map<String, String> facts = new HashMap<>();
    try (InputStream in = Files.newInputStream(file)) {
      Pattern.compile("(?m)^(\\w+)=([\\w .]*)$")
          .matcher(new String(in.readNBytes(HEADER_SIZE), ISO_8859_1))
          .results()
          .forEach(line -> facts.putIfAbsent(line.group(1), line.group(2)));
    }
    return new Report(file, new KeyValues(facts));
  }

  /**
   * A report's profile, unless its counters are not those of these copies. Our own tables name the
   * edges, so each is one that the program has.
   */
  Optional<Profile> profile(Report report, List<Counters> parts) throws IOException {
    if (Files.size(report.file)
        != HEADER_SIZE + parts.stream().mapToLong(Counters::fileSize).sum()) {
      return Optional.empty();
    }
    List<Profile> profiles = new ArrayList<>();
    try (InputStream in = Files.newInputStream(report.file)) {
      in.skipNBytes(HEADER_SIZE);
      for (Counters part : parts) {
        profiles.add(part.read(in.readNBytes(Math.toIntExact(part.fileSize()))));
      }
    }
    double most = MOST_BRANCHES_PER_SECOND * folder.settings().whole(Setting.TWIN_SECONDS);
    return profiles.stream().mapToDouble(Profile::total).sum() > most
        ? Optional.empty()
        : Optional.of(InstrumentationPlan.merge(profiles));
  }
}
