package org.wellworn.serve;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.program.Location;
import org.wellworn.sandbox.Recording;
import org.wellworn.support.Disk;

/**
 * A process of this user that runs one of an installed program's executables. Processes are found
 * by what they run, not by descent, so daemons and forked workers are among them.
 *
 * @param executable the path of what it runs, which may be gone by now
 * @param label that of the sidecar, or 0 for an original that was started before the installation
 */
public record LiveProcess(long pid, Path executable, String label) {
  public static List<LiveProcess> of(Location location) throws IOException {
    String prefix = new Sidecars(location.path()).file("").toString();
    int user = Sidecars.user();
    List<LiveProcess> found = new ArrayList<>();
    for (Path folder : Disk.list(Path.of("/proc"))) {
      String pid = String.valueOf(folder.getFileName());
      String file = Character.isDigit(pid.charAt(0)) ? executableIn(folder, user) : "";
      if (file.startsWith(prefix)) {
        found.add(
            new LiveProcess(Long.parseLong(pid), Path.of(file), file.substring(prefix.length())));
      } else if (file.equals(location.path().toString()) && isOriginal(folder, location)) {
        found.add(new LiveProcess(Long.parseLong(pid), Path.of(file), Sidecars.ORIGINAL));
      }
    }
    return found;
  }

  /** Empty for a process that is another user's, is the kernel's, or has just ended. */
  private static String executableIn(Path folder, int user) {
    try {
      return Files.getAttribute(folder, "unix:uid").equals(user) || user == 0
          ? Files.readSymbolicLink(folder.resolve("exe"))
              .toString()
              .replaceFirst(" \\(deleted\\)$", "")
          : "";
    } catch (IOException e) {
      return "";
    }
  }

  private static boolean isOriginal(Path folder, Location location) {
    try {
      return Files.isSameFile(
          folder.resolve("exe"), new Sidecars(location.path()).file(Sidecars.ORIGINAL));
    } catch (IOException e) {
      return false;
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
