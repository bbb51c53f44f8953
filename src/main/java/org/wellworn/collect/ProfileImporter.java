package org.wellworn.collect;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalDouble;
import java.util.UUID;
import java.util.function.Supplier;
import org.wellworn.formats.PerfFiles;
import org.wellworn.formats.TextProfiles;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.program.Deployment;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.sandbox.Ending;
import org.wellworn.store.History;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.support.Decompression;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.TextInput;

/** Merges profiles that other tools recorded: fdata, BOLT's YAML and perf.data, told by content. */
public record ProfileImporter(
    StoredBinaries binaries, History history, Deployment deployment, Progress progress) {
  /** The longest that a run is taken to have been, given or estimated. */
  public static final double MAX_SECONDS = 1e9;

  private static final byte[] PERF_MAGIC = "PERFILE2".getBytes(US_ASCII);

  /** Seconds for each counted branch, for a program that has no measured run. */
  private static final double TYPICAL_SECONDS_PER_BRANCH = 2e-9;

  private static final int RECENT_RUNS = 20;

  /**
   * Merges each file as one run, in order. If any file is refused, none is merged.
   *
   * @param arguments files, folders of files, or {@code -} for standard input
   * @param seconds each run's time; without it, the time is estimated from the counts
   */
  public List<Run> importFiles(List<Path> arguments, OptionalDouble seconds) throws IOException {
    String build = binaries.current().build();
    List<Path> files = ProfileFiles.expand(arguments, progress);
    TextProfiles texts = new TextProfiles(binaries.withSymbols(progress).elf());
    double secondsPerBranch = secondsPerBranch();
    List<NewRun> entries = new ArrayList<>();
    progress.step("reading profiles");
    for (Path file : files) {
      Profile profile = read(file, texts);
      Run.Origin origin =
          new Run.Origin(
              UUID.randomUUID().toString(),
              "import",
              Ending.UNKNOWN.text(),
              seconds.orElse(Math.min(MAX_SECONDS, profile.total() * secondsPerBranch)),
              seconds.isEmpty(),
              0,
              "");
      boolean isLast = entries.size() + 1 == files.size();
      entries.add(new NewRun(origin, isLast ? () -> profile : packed(profile)));
      progress.advance(entries.size(), files.size());
    }
    progress.step("merging");
    return deployment.submit(build, entries);
  }

  /** The time that each counted branch stands for, going by the recent runs that were timed. */
  private double secondsPerBranch() throws IOException {
    List<Run> timed = new ArrayList<>(history.runs(runs -> runs.latest(RECENT_RUNS)));
    timed.removeIf(run -> run.origin().estimated());
    double branches = timed.stream().mapToDouble(Run::branches).sum();
    double seconds = timed.stream().mapToDouble(run -> run.origin().seconds()).sum();
    return branches > 0 ? seconds / branches : TYPICAL_SECONDS_PER_BRANCH;
  }

  /** A profile that waits for its turn takes a fraction of the memory this way. */
  private static Supplier<Profile> packed(Profile profile) {
    byte[] packed = ProfileCodec.encode(profile);
    return () -> ProfileCodec.decode(packed);
  }

  private Profile read(Path file, TextProfiles texts) throws IOException {
    boolean piped = ProfileFiles.isStandardInput(file);
    String name = piped ? "standard input" : file.toString();
    Profile profile;
    if (!piped && Files.isReadable(file) && PerfFiles.isRecording(file)) {
      profile = readPerfData(file, name);
    } else {
      try (InputStream source = piped ? System.in : TextInput.openBytes(file)) {
        profile = read(source, name, texts);
      }
    }
    if (profile.size() == 0) {
      throw new Problem(
          name + " holds no counts for any function of '" + history.name() + "'",
          "Record the profile again, on a run that is long enough to be sampled.");
    }
    return profile;
  }

  private Profile readPerfData(Path file, String name) throws IOException {
    try (Scratch scratch = binaries.folder().scratch()) {
      return new PerfImport(binaries, history).read(file, name, scratch, progress);
    }
  }

  private Profile read(InputStream source, String name, TextProfiles texts) {
    try (var plain = new PushbackInputStream(Decompression.open(source, name), PERF_MAGIC.length)) {
      byte[] head = plain.readNBytes(PERF_MAGIC.length);
      plain.unread(head);
      if (Arrays.equals(head, PERF_MAGIC)) {
        try (Scratch scratch = binaries.folder().scratch()) {
          Path copy = scratch.resolve("perf.data");
          Files.copy(plain, copy);
          return readPerfData(copy, name);
        }
      }
      try (TextInput input = TextInput.open(plain, name)) {
        return texts.read(input);
      }
    } catch (IOException e) {
      throw new Problem(
          name + " is truncated, damaged or unreadable (" + e.getMessage() + ")",
          "Copy or make the file again.",
          e);
    }
  }
}
