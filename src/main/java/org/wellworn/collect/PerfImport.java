package org.wellworn.collect;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.elf.Elf;
import org.wellworn.formats.PerfData;
import org.wellworn.formats.PerfProfiles;
import org.wellworn.profile.Profile;
import org.wellworn.program.Location;
import org.wellworn.program.Scratch;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.Sidecars;
import org.wellworn.store.History;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/** Finds the original and its releases among the files that perf sampled. */
final class PerfImport {
  /** How an installed or a stored release is named: its number, and perhaps its variant. */
  private static final Pattern RELEASE =
      Pattern.compile("(?:\\.wellworn-|/releases/)(\\d{1,9})(?:-(\\d{1,9}))?(?:/|$)");

  private final StoredBinaries binaries;
  private final History history;
  private final Location location;
  private final Path original;
  private final String build;
  private final String id;

  PerfImport(StoredBinaries binaries, History history) throws IOException {
    this.binaries = binaries;
    this.history = history;
    location = binaries.folder().location();
    original = binaries.original();
    build = binaries.current().build();
    id = PerfProfiles.buildId(original);
  }

  /**
   * The counts of all of the program's processes in a recording that messages call {@code name}.
   */
  Profile read(Path file, String name, Scratch scratch, Progress progress) throws IOException {
    PerfData data;
    try {
      data = PerfData.read(file, scratch.path());
    } catch (Problem problem) {
      throw new Problem(name + ": " + problem.getMessage(), problem.mend(), problem);
    }

    PerfProfiles profiles = new PerfProfiles(binaries.rewriter(scratch, "import", progress));
    Profile.Builder all = new Profile.Builder();
    for (String sampled : data.sampledFiles()) {
      Optional<Path> ran = executable(sampled, data.buildId(sampled));
      if (ran.isPresent()) {
        all.addAll(profiles.read(data, sampled, ran.get()));
      }
    }
    if (all.size() == 0) {
      throw new Problem(
          name + " has no samples of this build of '" + history.name() + "' or of a kept release",
          "It may be of another program or build. Record the program for longer, with 'perf record -- "
              + (location.isLibrary()
                  ? "PROGRAM ARGS', where PROGRAM loads " + location.path() + "."
                  : Subprocess.quoted(List.of(location.path().toString())) + " ARGS'."));
    }
    return all.build();
  }

  /** The file whose bytes a sampled one had, if it was this program. */
  private Optional<Path> executable(String sampled, String sampledId) throws IOException {
    boolean hasIds = !id.isEmpty() && !sampledId.isEmpty();
    if (hasIds && sampledId.startsWith(id)) {
      return Optional.of(original);
    }
    Path path = Path.of(sampled);
    Matcher release = RELEASE.matcher(sampled);
    if (isOurs(path) && release.find()) {
      int variant = release.group(2) == null ? 0 : Integer.parseInt(release.group(2));
      Optional<Path> kept = release(Integer.parseInt(release.group(1)), variant);
      return !hasIds || (kept.isPresent() && hasId(kept.get(), sampledId))
          ? kept
          : Optional.empty();
    } else if (hasIds) {
      // A copy of a release, or an installed library: the file itself says where the code went.
      return Files.isRegularFile(path)
              && hasId(path, sampledId)
              && CodeMaps.isReleaseOf(id, Elf.open(path))
          ? Optional.of(path)
          : Optional.empty();
    }
    return Files.isRegularFile(path) && Files.mismatch(path, original) < 0
        ? Optional.of(original)
        : Optional.empty();
  }

  private boolean isOurs(Path sampled) {
    return sampled.toString().startsWith(new Sidecars(location.path()).file("").toString())
        || sampled.startsWith(binaries.folder().releases());
  }

  private static boolean hasId(Path file, String sampledId) throws IOException {
    return Files.isReadable(file)
        && Elf.isElf(file)
        && sampledId.startsWith(PerfProfiles.buildId(file));
  }

  private Optional<Path> release(int number, int variant) throws IOException {
    if (number == 0) {
      return Optional.of(original);
    }
    return history
        .release(number)
        .filter(release -> release.build().equals(build))
        .map(release -> location.below(binaries.folder().release(number, variant)))
        .filter(Files::isRegularFile);
  }
}
