package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Replays a recording in each way, in a JVM of its own, so that a test can choose the user and the
 * build of wellworn-native. It prints the outcomes, the files with CPU time and the hits.
 */
final class ReplayMain {
  private ReplayMain() {}

  /** The arguments are the recording, a file to cover, and offsets in that file. */
  public static void main(String[] args) throws IOException {
    Recording recording = new Recording(Path.of(args[0]));
    Path file = Path.of(args[1]);
    Path out = Path.of("out").toAbsolutePath();
    Sandbox sandbox = new Sandbox(file, false, 8L << 30, 1 << 30, false).with(Map.of(file, file));
    System.out.println(sandbox.observe(recording, file, out, 100));
    System.out.println(Files.readString(out.resolve("stdout")));
    CpuByFile sampled = sandbox.sample(recording, out, 100);
    System.out.println(sampled.outcome());
    sampled.files().keySet().forEach(path -> System.out.println("time in " + path));
    long[] offsets = Stream.of(args).skip(2).mapToLong(Long::parseLong).toArray();
    Coverage coverage = sandbox.cover(recording, file, file, offsets, out, 100);
    System.out.println(coverage.outcome());
    coverage.ran().forEach(offset -> System.out.println("ran " + offset + "."));
  }
}
