package org.wellworn.binary;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.layout.Layout;
import org.wellworn.profile.FdataWriter;
import org.wellworn.support.Installation;
import org.wellworn.support.Progress;

/**
 * Drives BOLT on one original binary.
 *
 * @param work a folder for the files that BOLT is given
 * @param log where BOLT's own messages go
 */
public record Rewriter(Bolt bolt, Path original, Path work, Path log, Progress progress) {
  /** More steps up than any folder is deep. */
  private static final String UP_TO_ROOT = "../".repeat(40);

  /**
   * Writes the twin: a copy that counts its branches, for {@link Counters} to read.
   *
   * @param live the folder in which a twin outside the sandbox looks for its counters file
   */
  public void instrument(Path live, Path output) throws IOException {
    progress.step("instrumenting with BOLT " + bolt.version());
    List<String> flags =
        List.of(
            "-instrument",
            "-instrumentation-file=" + live,
            // BOLT 19 takes even an absolute path as relative to its own library folder.
            "-runtime-instrumentation-lib=" + UP_TO_ROOT + Installation.part("runtime.o"),
            // Our runtime ignores this, but without it BOLT refuses a static executable.
            "-instrumentation-sleep-time=1");
    new BoltRun(this, output).run(flags, List.of());
  }

  /** Writes a copy with this layout, which keeps a table of where each block went. */
  public void rewrite(Layout layout, Path output) throws IOException {
    progress.step("rewriting with BOLT " + bolt.version());
    Path counts = work.resolve("layout.fdata");
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(counts))) {
      FdataWriter.write(layout.counts(), out);
    }
    Path order = Files.write(work.resolve("order.txt"), layout.functionOrder(), UTF_8);
    List<String> flags = new ArrayList<>(List.of("-data=" + counts, "-enable-bat"));
    flags.addAll(RewriteFlags.of(layout, bolt.version(), order));
    boolean debugInfo = Elf.open(original).has(".debug_info");
    new BoltRun(this, output).run(flags, debugInfo ? List.of("-update-debug-sections") : List.of());
  }
}
