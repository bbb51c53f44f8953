package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** An installed LLVM BOLT, with links resolved, since it finds its own files by its real path. */
public record Bolt(Path executable, int version) {
  /** The oldest major version that is accepted. */
  public static final int OLDEST = 19;

  /** The newest major version that is tested. A later one must pass the {@link BoltSelfTest}. */
  public static final int NEWEST = 22;

  /** Newer versions are looked for by name up to this one. */
  private static final int LAST_SOUGHT = 60;

  static final String FIX =
      "Install BOLT 19 to 22 (sudo apt-get install bolt-22, or bolt-19), or name an llvm-bolt with"
          + " WELLWORN_BOLT or 'wellworn config bolt PATH'.";

  /**
   * Finds the BOLT that {@code named} gives, or if that is empty, the newest tested one, or else a
   * newer one.
   */
  public static Bolt find(String named) throws IOException {
    if (!named.isEmpty()) {
      Path file =
          named.contains("/") ? Path.of(named) : Subprocess.find(named).orElse(Path.of(named));
      if (!Files.isRegularFile(file) || !Files.isExecutable(file)) {
        throw new Problem("BOLT was not found at " + named + ", where the setting puts it", FIX);
      }
      return at(file);
    }
    Problem first = null;
    Bolt newer = null;
    for (Path file : usualPlaces()) {
      try {
        Bolt bolt = at(file);
        if (bolt.isTested()) {
          return bolt;
        }
        newer = newer == null ? bolt : newer;
      } catch (Problem unusable) {
        first = first == null ? unusable : first;
      }
    }
    if (newer != null) {
      return newer;
    }
    throw first != null ? first : new Problem("LLVM BOLT (llvm-bolt) was not found", FIX);
  }

  /** Whether Wellworn's own tests cover this version. */
  public boolean isTested() {
    return version <= NEWEST;
  }

  private static List<Path> usualPlaces() {
    List<Path> places = new ArrayList<>();
    // The tested versions come newest first, and then the later ones nearest first.
    for (int step = 0; step <= LAST_SOUGHT - OLDEST; step++) {
      int version = step <= NEWEST - OLDEST ? NEWEST - step : OLDEST + step;
      Subprocess.find("llvm-bolt-" + version).ifPresent(places::add);
      places.add(Path.of("/usr/lib/llvm-" + version + "/bin/llvm-bolt"));
    }
    Subprocess.find("llvm-bolt").ifPresent(chosen -> places.add(0, chosen));
    return places.stream().filter(Files::isExecutable).toList();
  }

  private static Bolt at(Path file) throws IOException {
    Path real = file.toRealPath();
    Matcher version =
        Pattern.compile("LLVM version (\\d{1,3})")
            .matcher(Subprocess.capture(real.toString(), "--version").output());
    if (!version.find()) {
      throw new Problem(file + " does not answer --version as BOLT does", FIX);
    }
    int major = Integer.parseInt(version.group(1));
    if (major < OLDEST) {
      throw new Problem(file + " is BOLT " + major + ", which is too old for Wellworn", FIX);
    }
    return new Bolt(real, major);
  }
}
