package org.wellworn.binary;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** One job for BOLT, tried again without what made it fail. */
final class BoltRun {
  private static final Duration TIME_LIMIT = Duration.ofHours(6);
  private static final int SIGNAL_BASE = 128;

  private final Rewriter rewriter;
  private final Path output;

  BoltRun(Rewriter rewriter, Path output) {
    this.rewriter = rewriter;
    this.output = output;
  }

  /** Runs BOLT, and if it fails with the options that keep debug info, again without them. */
  void run(List<String> flags, List<String> debugFlags) throws IOException {
    Files.deleteIfExists(rewriter.log());
    OptionalInt status = attempt(Stream.concat(flags.stream(), debugFlags.stream()).toList());
    if (!succeeded(status) && !debugFlags.isEmpty()) {
      status = attempt(flags);
      if (succeeded(status)) {
        rewriter
            .progress()
            .note(
                "BOLT failed to update the debug info, so this release has none; symbols and unwinding are intact. Building with -gdwarf-4 usually avoids this.");
      }
    }
    if (!succeeded(status)) {
      Files.deleteIfExists(output);
      throw failure(status);
    }
    Disk.setMode(output, Disk.PRIVATE_EXECUTABLE);
  }

  private OptionalInt attempt(List<String> flags) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                rewriter.bolt().executable().toString(),
                rewriter.original().toString(),
                "-o",
                output.toString()));
    command.addAll(flags);
    Files.deleteIfExists(output);
    return Subprocess.logged(
        Subprocess.of(command).directory(rewriter.work().toFile()), rewriter.log(), TIME_LIMIT);
  }

  private boolean succeeded(OptionalInt status) {
    return status.orElse(-1) == 0 && Files.isRegularFile(output);
  }

  private Problem failure(OptionalInt status) throws IOException {
    int code = status.orElse(0);
    String how =
        status.isEmpty()
            ? "BOLT did not finish"
            : code > SIGNAL_BASE
                ? "BOLT crashed with signal " + (code - SIGNAL_BASE)
                : "BOLT failed";
    String reason =
        new String(Files.readAllBytes(rewriter.log()), UTF_8)
            .lines()
            .filter(
                line ->
                    line.contains("ERROR") || line.contains("Assertion") || line.contains("error:"))
            .findFirst()
            .map(line -> ": " + line.replace("BOLT-ERROR: ", "").strip())
            .orElse("");
    return new Problem(
        how + reason,
        "Nothing was changed. Its messages are in "
            + rewriter.log()
            + "; check free memory and disk, or try another version with WELLWORN_BOLT.");
  }
}
