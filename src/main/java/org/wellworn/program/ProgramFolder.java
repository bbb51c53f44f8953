package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.wellworn.settings.Settings;
import org.wellworn.store.Home;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Where one program's files lie. Each executable is kept under its original path, below a root of
 * its own, so that a mirror of its surroundings can be built around it (see mirror.h).
 */
public record ProgramFolder(Home home, String name) {
  private static final int SHORT_DIGEST = 16;

  /** The locks of a program. Whoever needs several takes them in this order. */
  public enum Lock {
    /** Held while a release or a new build is made, which may take minutes. */
    BUILD,
    /** Held while the instrumented copy is made. */
    TWIN,
    /** Held while runs are merged, so that writers queue here, not in the database. */
    FOLD,
    /** Held briefly while what is served changes. */
    SERVE
  }

  /** Does some work under one of the program's locks, and says so if it has to wait. */
  public <T> T locked(Lock lock, Progress progress, FileMutex.Work<T> work) throws IOException {
    Path file = home.lock(name, lock.name().toLowerCase(Locale.ROOT));
    Optional<T> prompt = FileMutex.attempt(file, Duration.ofSeconds(2), work);
    if (prompt.isPresent()) {
      return prompt.get();
    }
    progress.step("waiting for other work on " + name);
    return FileMutex.with(file, work);
  }

  /** Does some work under one lock of each of several files. They are taken in order of name. */
  public static <T> T locked(
      List<ProgramFolder> folders, Lock lock, Progress progress, FileMutex.Work<T> work)
      throws IOException {
    FileMutex.Work<T> all = work;
    for (ProgramFolder folder :
        folders.stream().sorted(Comparator.comparing(ProgramFolder::name).reversed()).toList()) {
      FileMutex.Work<T> inner = all;
      all = () -> folder.locked(lock, progress, inner);
    }
    return all.run();
  }

  /** Whether this is the folder of a file that {@code tune} found, and not of a program. */
  public boolean isPartOfProgram() {
    return name.contains(Program.SEPARATOR);
  }

  /** The folder of the program that this file belongs to, which may be this one. */
  public ProgramFolder program() {
    return new ProgramFolder(home, Program.programOf(name));
  }

  /** The folders of this program's files, found without the database; at least this one. */
  public List<ProgramFolder> files() throws IOException {
    List<ProgramFolder> files = new ArrayList<>();
    for (Path each : Disk.list(Disk.parent(root()))) {
      String other = String.valueOf(each.getFileName());
      if (Program.programOf(other).equals(name) && Files.exists(each.resolve("site"))) {
        files.add(new ProgramFolder(home, other));
      }
    }
    return files.isEmpty() ? List.of(this) : files;
  }

  /** A progress that names this file, if it is one of several. */
  public Progress labelled(Progress progress) {
    return isPartOfProgram() ? progress.about(name.split(Program.SEPARATOR, 2)[1]) : progress;
  }

  /** What {@code exec} shows in place of each of the program's files. */
  public Path execPlan() {
    return root().resolve("files");
  }

  /** The folder itself, whether or not it exists. */
  public Path root() {
    return home.program(name);
  }

  /** Where the program lies on this host, if it does. */
  public Optional<Location> findLocation() throws IOException {
    return KeyValues.read(root().resolve("site"))
        .map(Location::from)
        .filter(it -> it.path().isAbsolute());
  }

  /** Where the program lies on this host, or a {@link Problem}. */
  public Location location() throws IOException {
    Optional<Location> location = findLocation();
    if (location.isEmpty()) {
      throw new Problem(
          "the files of '" + name + "' are missing from " + root(),
          "Run 'wellworn add " + name + " BINARY' with the same binary to put them back.");
    }
    return location.get();
  }

  /** As {@link #location}, for work that cannot be done on a copy that was fetched from a fleet. */
  public Location ownLocation() throws IOException {
    if (location().isBorrowed()) {
      throw notAddedHere();
    }
    return location();
  }

  /** The complaint about a fleet's program that was not added on this host. */
  public Problem notAddedHere() {
    return new Problem(
        "the fleet has '" + name + "', but it was not added on this host",
        "Run 'wellworn add " + name + " BINARY' with the fleet's build.");
  }

  /** Stores a location, and returns it. */
  public Location save(Location location) throws IOException {
    location.toFacts().write(root().resolve("site"));
    return location;
  }

  /** The settings in force: a file's own over its program's, over those for all programs. */
  public Settings settings() {
    Settings shared = Settings.DEFAULT.under(home.settings()).under(program().settingsFile());
    return isPartOfProgram() ? shared.under(settingsFile()) : shared;
  }

  /** In a fleet, the build and release that this host has. */
  public Path fleetRelease() {
    return root().resolve("holding");
  }

  /** The program's own settings. */
  public Path settingsFile() {
    return root().resolve("settings.toml");
  }

  /** What {@code run} and {@code path} start. */
  public Path plan() {
    return root().resolve("plan");
  }

  /** The rules that choose among the current release's executables. */
  public Path routes() {
    return root().resolve("routes");
  }

  /** A link to the stored original, for when the plan is lost. */
  public Path originalLink() {
    return root().resolve("original");
  }

  /** The counters that the native parts keep. */
  public Path startCounters() {
    return root().resolve("tally");
  }

  /** Recordings that wait to be merged. */
  public Path spool() {
    return root().resolve("spool");
  }

  /** Links, named by process id, to the counters of instrumented copies that run in place. */
  public Path live() {
    return root().resolve("live");
  }

  /** Merged recordings that are kept for replays. */
  public Path inputs() {
    return root().resolve("inputs");
  }

  /** The log of one type of job, such as the last rewrite. */
  public Path log(String job) throws IOException {
    return Disk.folder(root().resolve("logs")).resolve(job + ".log");
  }

  /** A new scratch folder on the store's file system. */
  public Scratch scratch() throws IOException {
    return Scratch.in(root().resolve("work"));
  }

  /** The folder of all builds' roots. */
  public Path builds() {
    return root().resolve("builds");
  }

  /** The root of a build's original. */
  public Path build(String digest) {
    return builds().resolve(digest.substring(0, SHORT_DIGEST));
  }

  /** The copies with symbols of originals that have no relocations. They can be made again. */
  public Path recovered() {
    return root().resolve("recovered");
  }

  /** The folder of all releases' roots. */
  public Path releases() {
    return root().resolve("releases");
  }

  /** The root of a release's general executable (variant 0), or of one for a single workload. */
  public Path release(int number, int variant) {
    return releases().resolve(label(number, variant));
  }

  /** What an executable of a release is called, in the store and beside an installed program. */
  public static String label(int number, int variant) {
    return variant == 0 ? Integer.toString(number) : number + "-" + variant;
  }

  /** An executable of a release. */
  public Path executable(int number, int variant) throws IOException {
    return location().below(release(number, variant));
  }

  /** The root of the instrumented copy. */
  public Path instrumented() {
    return root().resolve("twin");
  }

  /** What the instrumented copy was made from. */
  public Path instrumentedFacts() {
    return root().resolve("twin.facts");
  }

  /** Names the instrumented copy that must serve no real run. */
  public Path instrumentedBar() {
    return root().resolve("twin.barred");
  }

  /** The instrumented copies of a large file, each of which counts in a part of its functions. */
  public Path parts() {
    return root().resolve("parts");
  }
}
