package org.wellworn.serve;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.sandbox.Recording;
import org.wellworn.support.Disk;
import org.wellworn.support.Sha256;

/**
 * A process of this user that runs one of an installed program's executables. Processes are found
 * by what they run, not by descent, so daemons and forked workers are among them.
 *
 * @param executable the path of what it runs, which may be gone by now
 * @param label which executable that is, in the words of {@link Sidecars}
 */
public record LiveProcess(long pid, Path executable, String label) {
  /** Those that run a build of the program, or that may. */
  public static List<LiveProcess> of(ProgramFolder program, String build) throws IOException {
    Path path = program.location().path();
    String prefix = new Sidecars(path).file("").toString();
    List<LiveProcess> found = new ArrayList<>();
    Map<String, Optional<String>> labels = new HashMap<>();
    for (Map.Entry<Long, String> each : executables().entrySet()) {
      String file = each.getValue();
      LiveProcess process = new LiveProcess(each.getKey(), Path.of(file), Sidecars.ORIGINAL);
      if (file.equals(path.toString()) || file.startsWith(prefix + Sidecars.REPLACED)) {
        process
            .labelIn(labels, build)
            .ifPresent(it -> found.add(new LiveProcess(process.pid, process.executable, it)));
      } else if (file.startsWith(prefix)) {
        String label = file.substring(prefix.length());
        if (!label.equals(Sidecars.ORIGINAL) || process.labelIn(labels, build).isPresent()) {
          found.add(new LiveProcess(process.pid, process.executable, label));
        }
      }
    }
    return found;
  }

  /** Asks the file that it runs, once for all processes that run that file. */
  private Optional<String> labelIn(Map<String, Optional<String>> known, String build) {
    try {
      String identity = Location.identityOf(image());
      if (!known.containsKey(identity)) {
        Optional<HookedCopy> hooked = HookedCopy.in(image());
        boolean isOfBuild =
            build.equals(hooked.isPresent() ? hooked.get().build() : Sha256.of(image()));
        known.put(
            identity,
            Optional.of(hooked.map(HookedCopy::label).orElse(label)).filter(any -> isOfBuild));
      }
      return known.getOrDefault(identity, Optional.empty());
    } catch (IOException ended) {
      return Optional.empty();
    }
  }

  /** For how long each process has run that runs the file at a path. */
  static List<Duration> agesAt(Path path) throws IOException {
    return executables().entrySet().stream()
        .filter(each -> each.getValue().equals(path.toString()))
        .flatMap(each -> ProcessHandle.of(each.getKey()).stream())
        .flatMap(process -> process.info().startInstant().stream())
        .map(start -> Duration.between(start, Instant.now()))
        .toList();
  }

  /** The path of what each process runs, as far as this user may see it. */
  private static Map<Long, String> executables() throws IOException {
    Map<Long, String> found = new TreeMap<>();
    for (Path folder : Disk.list(Path.of("/proc"))) {
      String pid = String.valueOf(folder.getFileName());
      if (Character.isDigit(pid.charAt(0))) {
        found.put(Long.valueOf(pid), executableIn(folder));
      }
    }
    return found;
  }

  /** Empty for a process that is another user's, is the kernel's, or has just ended. */
  private static String executableIn(Path folder) {
    try {
      return Files.readSymbolicLink(folder.resolve("exe"))
          .toString()
          .replaceFirst(" \\(deleted\\)$", "");
    } catch (IOException e) {
      return "";
    }
  }

  /** The kernel's link to the bytes that it runs. */
  public Path image() {
    return Path.of("/proc/" + pid + "/exe");
  }

  public boolean isInstrumented() {
    return label.startsWith("twin");
  }

  /** The number of the release that it runs, unless it is instrumented. */
  public int release() {
    String number = label.replaceFirst("-.*", "");
    return number.matches("\\d{1,9}") ? Integer.parseInt(number) : 0;
  }

  /** Whether it counts into a recording's file. */
  public boolean countsInto(Recording recording) {
    try {
      String maps =
          Files.readString(Path.of("/proc/" + pid + "/maps"), StandardCharsets.ISO_8859_1);
      return maps.contains("/" + recording.id() + "/" + recording.counters().getFileName());
    } catch (IOException ended) {
      return false;
    }
  }
}
