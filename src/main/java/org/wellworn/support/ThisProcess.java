package org.wellworn.support;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** This process, as Linux sees it. */
public final class ThisProcess {
  private static final int NICENESS = 10;
  private static final double TICKS_PER_SECOND = 100;

  // Fields of /proc/PID/stat, numbered as in proc(5).
  private static final int STATE = 3;
  private static final int USER_TIME = 14;
  private static final int CHILDREN_SYSTEM_TIME = 17;
  private static final int NICE = 19;

  private ThisProcess() {}

  /** The CPU time of this process and of its finished children. */
  public static double cpuSeconds() throws IOException {
    List<String> stat = stat().subList(USER_TIME - STATE, CHILDREN_SYSTEM_TIME - STATE + 1);
    return stat.stream().mapToLong(Long::parseLong).sum() / TICKS_PER_SECOND;
  }

  /** Lowers the priority of every thread, and so of all threads and processes that they start. */
  public static void lowerPriority() throws IOException {
    if (Integer.parseInt(stat().get(NICE - STATE)) < NICENESS) {
      List<String> command = new ArrayList<>(List.of("renice", Integer.toString(NICENESS), "-p"));
      Disk.list(Path.of("/proc/self/task"))
          .forEach(task -> command.add(String.valueOf(task.getFileName())));
      Subprocess.capture(Subprocess.of(command));
    }
  }

  /** The id of the user that it runs as. */
  public static int user() throws IOException {
    return (Integer) Files.getAttribute(Path.of("/proc/self"), "unix:uid");
  }

  public static String hostName() throws IOException {
    return Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
  }

  private static List<String> stat() throws IOException {
    String line = Files.readString(Path.of("/proc/self/stat"));
    return List.of(line.substring(line.lastIndexOf(')') + 2).split(" ", -1));
  }
}
