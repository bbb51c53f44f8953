package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.Draft;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.Profile;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Tries a BOLT that is newer than the tested ones on a copy of the shell, the one program that
 * every host has. It covers what Wellworn relies on: the flags, the tables of counters and of moved
 * blocks, and output that can be relinked, passes verification and runs.
 */
public final class BoltSelfTest {
  /** A prime, so that no other count in the shell is likely to equal it. */
  private static final long ROUNDS = 1009;

  private static final String SCRIPT =
      "i=0; while [ $i -lt " + ROUNDS + " ]; do i=$((i + 1)); done; echo counted to $i";
  private static final Duration LIMIT = Duration.ofMinutes(1);

  private final Bolt bolt;
  private final Path work;

  private BoltSelfTest(Bolt bolt, Path work) {
    this.bolt = bolt;
    this.work = work;
  }

  /**
   * Returns a BOLT that is tested or has passed the self-test, and refuses any other.
   *
   * @param folder where passes are remembered, and where the test's files lie while it runs
   */
  public static Bolt require(Bolt bolt, Path folder, Progress progress) throws IOException {
    if (bolt.isTested()) {
      return bolt;
    }
    Path file = bolt.executable();
    String identity =
        file
            + " "
            + Files.size(file)
            + " "
            + Files.getLastModifiedTime(file)
            + " "
            + Bolt.class.getPackage().getImplementationVersion();
    Path passed = Disk.folder(folder).resolve("passed-" + Sha256.of(identity.getBytes(UTF_8)));
    return Files.exists(passed)
        ? bolt
        : FileMutex.with(folder.resolve("lock"), () -> test(bolt, passed, progress));
  }

  private static Bolt test(Bolt bolt, Path passed, Progress progress) throws IOException {
    if (Files.exists(passed)) {
      return bolt;
    }
    Path work = passed.resolveSibling("work");
    Disk.delete(work);
    progress.step("testing BOLT " + bolt.version());
    String subject =
        "BOLT %d is newer than the versions that Wellworn was tested with (%d to %d)"
            .formatted(bolt.version(), Bolt.OLDEST, Bolt.NEWEST);
    try {
      new BoltSelfTest(bolt, Disk.folder(work)).run();
    } catch (RuntimeException failure) {
      // A table of an unknown format can make its reader fail in any way.
      String cause =
          failure instanceof Problem ? failure.getMessage() : "its output could not be read";
      throw new Problem(
          subject + ", and failed the self-test: " + cause,
          Bolt.FIX + " The test's files and BOLT's messages are in " + work + ".",
          failure);
    }
    Disk.delete(work);
    Disk.write(passed, Disk.PRIVATE, new byte[0]);
    progress.note(
        subject + ". It passed a self-test, so it is used, and each release is still verified.");
    return bolt;
  }

  private void run() throws IOException {
    Path original = copy("original");
    Disk.copy(Path.of("/bin/sh").toRealPath(), original, Disk.PRIVATE_EXECUTABLE);
    Path log = work.resolve("bolt.log");
    Rewriter rewriter =
        new Rewriter(bolt, original, Disk.folder(work.resolve("bolt")), log, Progress.SILENT);
    Path live = Disk.folder(work.resolve("live"));
    Path instrumented = copy("instrumented");
    rewriter.instrument(live, instrumented);
    Counters counters = Counters.of(instrumented);
    Path counts =
        Files.write(work.resolve("counters"), new byte[Math.toIntExact(counters.fileSize())]);
    // An instrumented copy finds its counters under the number of its process.
    expect(
        "the instrumented copy",
        "/bin/sh",
        "-c",
        "ln -s \"$0\" \"$1/$$\"; shift; exec \"$@\"",
        counts,
        live,
        instrumented);
    Profile profile = counters.read(counts, Progress.SILENT);
    require(
        IntStream.range(0, profile.size()).anyMatch(edge -> profile.count(edge) == ROUNDS),
        "the counts of a loop are wrong");
    Path release = copy("release");
    BoltDraft drafted = rewriter.draft(new Layout(profile, List.of(), Recipe.FITTED));
    drafted.rewrite(
        new Layout(profile, List.of(), Recipe.FITTED, reversed(drafted.draft())), release);
    expect("the rewritten copy", release);
    Elf named = rewriter.withSymbols().elf();
    CodeMap map = CodeMaps.of(named, Functions.of(named), Elf.open(release));
    require(
        profile.functions().stream().anyMatch(function -> map.pieces(function).size() > 1),
        "its table of moved blocks is missing or empty");
  }

  private static List<Layout.Position> reversed(Draft draft) {
    List<Layout.Position> positions = new ArrayList<>();
    int offset = draft.fragments().stream().mapToInt(Draft.Fragment::size).sum();
    for (Draft.Fragment fragment : draft.fragments()) {
      offset -= fragment.size();
      positions.add(new Layout.Position(fragment.id(), offset));
    }
    return positions;
  }

  /** A shell that is part of a larger program goes by the name under which it is started. */
  private Path copy(String folder) throws IOException {
    return Disk.folder(work.resolve(folder)).resolve("sh");
  }

  private void expect(String what, Object... start) throws IOException {
    List<String> command =
        Stream.concat(Stream.of(start), Stream.of("-c", SCRIPT)).map(String::valueOf).toList();
    Path output = work.resolve("output");
    Files.deleteIfExists(output);
    require(
        Subprocess.logged(Subprocess.of(command), output, LIMIT).orElse(-1) == 0
            && new String(Files.readAllBytes(output), UTF_8)
                .endsWith("counted to " + ROUNDS + "\n"),
        what + " does not work");
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new Problem(otherwise, Bolt.FIX);
    }
  }
}
