package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** Finds out what replays cannot do on this host, by trying it in the sandbox. */
public final class SandboxLimits {
  private static final Path SHELL = Path.of("/bin/sh");

  private SandboxLimits() {}

  /**
   * The limits for commands that work in a folder, each with its fix. There must be a sandbox.
   *
   * @param scratch a folder on the store's file system
   */
  public static List<Problem> in(Path folder, Path scratch) throws IOException {
    List<Problem> limits = new ArrayList<>();
    Path probe = Files.createTempDirectory(scratch, "probe").toRealPath();
    try {
      Path work = Disk.folder(probe.resolve("work"));
      Files.createFile(Disk.folder(work.resolve("old")).resolve("file"));
      if (!succeeds("rm -r old && mkdir old", work, probe)) {
        limits.add(
            new Problem(
                "a replay cannot delete a folder, since neither tmpfs nor the store's file system takes an overlay's extended attributes",
                "Use Linux 6.6 or later, or put WELLWORN_HOME on a file system such as ext4 or XFS."));
      }
      if (Files.isWritable(folder)
          && !folder.startsWith("/proc")
          && !folder.startsWith("/sys")
          && !folder.startsWith("/dev")) {
        String shown = Disk.list(folder).isEmpty() ? "" : "[ -n \"$(ls -A)\" ] && ";
        if (!succeeds(shown + ": >" + probe.getFileName(), folder, probe)) {
          limits.add(
              new Problem(
                  "a replay cannot see or change the files in "
                      + folder
                      + ", whose file system takes no overlay",
                  "Record programs that work there in place, with 'wellworn config NAME record in-place'."));
        }
      }
    } finally {
      Disk.delete(probe);
    }
    return limits;
  }

  private static boolean succeeds(String script, Path folder, Path probe) throws IOException {
    Recording recording =
        Recording.of(probe.resolve("recording"), List.of("sh", "-c", script), folder);
    Path shell = SHELL.toRealPath();
    return new Sandbox(shell, false, 1 << 30, 1 << 28, false)
                .run(recording, shell, recording.folder(), 10, List.of())
            instanceof Sandbox.Ran ran
        && ran.ending().equals(new Ending("exit 0"));
  }
}
