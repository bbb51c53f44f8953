package org.wellworn.release;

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
import org.wellworn.elf.Elf;
import org.wellworn.formats.TextProfiles;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.sandbox.Ending;
import org.wellworn.store.Run;
import org.wellworn.support.Decompression;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** Folds profiles that other tools recorded: fdata, BOLT's YAML and perf.data, told by content. */
public final class Importer {
  /** The longest that a run is taken to have been, given or estimated. */
  public static final double MAX_SECONDS = 1e9;

  private static final byte[] PERF_MAGIC = "PERFILE2".getBytes(US_ASCII);

  private final Target target;
  private final TextProfiles texts;

  private Importer(Target target) throws IOException {
    this.target = target;
    this.texts = new TextProfiles(Elf.open(target.original()));
  }

  /**
   * Folds each file as one run, in order. If any file is refused, none is folded.
   *
   * @param arguments files, folders of files, or {@code -} for standard input
   * @param seconds each run's time; without it, the time is estimated from the counts
   */
  public static List<Run> importFiles(Target target, List<Path> arguments, OptionalDouble seconds)
      throws IOException {
    String build = target.program().build();
    List<Path> files = ProfileFiles.expand(arguments, target.progress());
    Importer importer = new Importer(target);
    double secondsPerBranch = Folding.secondsPerBranch(target);
    List<Folding.Entry> entries = new ArrayList<>();
    target.progress().step("reading profiles");
    for (Path file : files) {
      Profile profile = importer.read(file);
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
      entries.add(new Folding.Entry(origin, isLast ? () -> profile : packed(profile)));
      target.progress().advance(entries.size(), files.size());
    }
    target.progress().step("folding");
    List<Run> runs = Folding.fold(target, build, entries);
    Pruning.prune(target);
    return runs;
  }

  /** A profile that waits for its turn takes a fraction of the memory this way. */
  private static Supplier<Profile> packed(Profile profile) {
    byte[] packed = ProfileCodec.encode(profile);
    return () -> ProfileCodec.decode(packed);
  }

  private Profile read(Path file) throws IOException {
    boolean piped = ProfileFiles.isStandardInput(file);
    String name = piped ? "standard input" : file.toString();
    Profile profile;
    try (InputStream source = piped ? System.in : TextInput.openBytes(file)) {
      profile =
          !piped && Files.isRegularFile(file) && isPerfData(file)
              ? readPerfData(file, name)
              : read(source, name);
    }
    if (profile.size() == 0) {
      throw new Problem(
          name + " holds no counts for any function of '" + target.name() + "'",
          "Record the profile again, on a run that is long enough to be sampled.");
    }
    return profile;
  }

  private static boolean isPerfData(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return Arrays.equals(in.readNBytes(PERF_MAGIC.length), PERF_MAGIC);
    }
  }

  private Profile readPerfData(Path file, String name) throws IOException {
    try (Scratch scratch = target.scratch()) {
      return PerfImport.read(target, file, name, scratch);
    }
  }

  private Profile read(InputStream source, String name) {
    try (var plain = new PushbackInputStream(Decompression.open(source, name), PERF_MAGIC.length)) {
      byte[] head = plain.readNBytes(PERF_MAGIC.length);
      plain.unread(head);
      if (Arrays.equals(head, PERF_MAGIC)) {
        try (Scratch scratch = target.scratch()) {
          Path copy = scratch.resolve("perf.data");
          Files.copy(plain, copy);
          return PerfImport.read(target, copy, name, scratch);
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
