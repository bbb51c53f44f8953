package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Subprocess;

/**
 * Plays recordings of one program where they can change nothing and have no network.
 *
 * @param at the program's own path, where the executable under test is shown. A replay starts it,
 *     unless the recording names its own {@link Recording#executable}.
 * @param memory the limit for each process, in bytes
 * @param disk how many bytes a replay may write
 * @param background whether replays run at low priority
 * @param shown further files that replays see, by the path at which each is shown
 */
public record Sandbox(
    Path at, boolean library, long memory, long disk, boolean background, Map<Path, Path> shown) {
  /** Where a wrapper may write a file that the replay's folder then gets as {@code report}. */
  public static final String REPORT = "/dev/wellworn/report";

  private static final Duration GRACE = Duration.ofMinutes(2);

  /** A sandbox that shows only the executable under test. */
  public Sandbox(Path at, boolean library, long memory, long disk, boolean background) {
    this(at, library, memory, disk, background, Map.of());
  }

  /**
   * This sandbox with further files shown. At {@link #at}, the executable under test comes first.
   */
  public Sandbox with(Map<Path, Path> filesByPath) {
    Map<Path, Path> all = new TreeMap<>(shown);
    all.putAll(filesByPath);
    return new Sandbox(at, library, memory, disk, background, Collections.unmodifiableMap(all));
  }

  /** What came of a replay. */
  public sealed interface Outcome {}

  /**
   * The program ran.
   *
   * @param starved whether it wanted more input than was recorded
   */
  public record Ran(Ending ending, double seconds, double cpu, boolean starved)
      implements Outcome {}

  /** The sandbox could not start it. */
  public record Failed(String reason) implements Outcome {}

  /** Why there is no sandbox for this process, or nothing if there is one. */
  public static Optional<String> lack(Path scratch) throws IOException {
    Path tool = Installation.nativeTool().toRealPath();
    Path folder = Files.createTempDirectory(scratch, "probe");
    try {
      Recording harmless = Recording.of(folder, List.of("probe", "environment", "0"), Path.of("/"));
      Outcome outcome =
          new Sandbox(tool, false, 1 << 30, 1 << 20, false)
              .play(harmless, Map.of(tool, tool), folder, 10, "", 0, List.of());
      return outcome instanceof Failed failed ? Optional.of(failed.reason()) : Optional.empty();
    } finally {
      Disk.delete(folder);
    }
  }

  /** The outcome that lies in a folder. */
  public static Optional<Outcome> outcomeIn(Path folder) throws IOException {
    return KeyValues.read(folder.resolve("outcome"))
        .map(
            facts ->
                facts.text("error").isEmpty()
                    ? new Ran(
                        new Ending(facts.text("status")),
                        facts.number("seconds"),
                        facts.number("cpu"),
                        facts.number("starved") > 0)
                    : new Failed(facts.text("error")));
  }

  /** Runs an instrumented copy. Its counters and outcome go into the recording. */
  public Outcome count(Recording recording, Path instrumented, long countersSize, double seconds)
      throws IOException {
    return play(
        recording,
        Map.of(at, instrumented),
        recording.folder(),
        seconds,
        "",
        countersSize,
        List.of());
  }

  /** Runs an executable, and keeps in {@code out} what {@link Behaviour#in} reads. */
  public Outcome observe(Recording recording, Path executable, Path out, double seconds)
      throws IOException {
    return play(recording, Map.of(at, executable), out, seconds, "k", 0, List.of());
  }

  /**
   * Runs an executable, under a wrapper such as valgrind unless that is empty, and drops its
   * output.
   */
  public Outcome run(
      Recording recording, Path executable, Path out, double seconds, List<String> wrapper)
      throws IOException {
    return play(recording, Map.of(at, executable), out, seconds, "", 0, wrapper);
  }

  /**
   * Replays with nothing shown but the files of {@link #with}, and finds where the CPU time goes.
   * Tracing slows the replay, so its times are not for comparison with others.
   */
  public CpuByFile sample(Recording recording, Path out, double seconds) throws IOException {
    Files.deleteIfExists(out.resolve(CpuByFile.LIST));
    return CpuByFile.in(out, play(recording, Map.of(), out, seconds, "s", 0, List.of()));
  }

  /**
   * Replays with {@code file} shown at the path {@code at}, and finds which of these offsets in it
   * run, in any process. Each must be the start of an instruction.
   */
  public Coverage cover(
      Recording recording, Path file, Path at, long[] fileOffsets, Path out, double seconds)
      throws IOException {
    // The sandbox hides its own folder, so the copy lies beside that.
    Path scratch = Files.createTempDirectory(Disk.folder(out), "cover");
    try {
      Path copy = scratch.resolve("copy");
      Path results = Disk.folder(scratch.resolve("results"));
      Breakpoints.set(file, fileOffsets, copy, results);
      Outcome outcome = play(recording, Map.of(at, copy), results, seconds, "c", 0, List.of());
      return new Coverage(outcome, Breakpoints.hits(results));
    } finally {
      Disk.delete(scratch);
    }
  }

  private Outcome play(
      Recording recording,
      Map<Path, Path> tested,
      Path out,
      double seconds,
      String flags,
      long countersSize,
      List<String> wrapper)
      throws IOException {
    Files.deleteIfExists(Disk.folder(out).resolve("outcome"));
    List<String> command = new ArrayList<>();
    Stream.of(
            Installation.nativeTool(),
            "replay",
            recording.folder(),
            at,
            out,
            flags + (library ? "l" : "") + (background ? "b" : ""),
            countersSize,
            seconds,
            memory,
            disk)
        .forEach(word -> command.add(word.toString()));
    Map<Path, Path> files = new LinkedHashMap<>(tested);
    shown.forEach(files::putIfAbsent);
    files.forEach((path, file) -> command.addAll(List.of(path.toString(), file.toString())));
    command.add("--");
    command.addAll(wrapper);
    Process process =
        Subprocess.of(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    Subprocess.await(process, GRACE.plusSeconds((long) seconds));
    return outcomeIn(out)
        .orElse(new Failed("the sandbox ended without a result; is the disk full?"));
  }
}
