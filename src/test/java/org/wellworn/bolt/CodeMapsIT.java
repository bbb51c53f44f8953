package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.layout.AdaptiveLayout;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.FunctionCheck;
import org.wellworn.support.Progress;
import org.wellworn.support.TextInput;

/** Every recipe, through each installed BOLT, and the map of what comes out. */
class CodeMapsIT {
  /** The byte that each function's constant repeats. */
  private static final Map<String, Integer> MARKS =
      Map.of(
          "namesake/1", 0x11,
          "namesake/2", 0x22,
          "twin_a", 0x33,
          "twin_b", 0x33,
          "unused", 0x44,
          "split", 0x66,
          "guarded", 0x77);

  @TempDir Path folder;
  private final AdaptiveHistory history = new AdaptiveHistory();
  private Rewriter rewriter;
  private Elf original;
  private int releases;

  private record Release(Elf elf, CodeMap code) {
    /** The one piece of a function whose bytes hold a constant. */
    Piece marked(String function, int mark) {
      String constant = Character.toString(mark).repeat(4);
      List<Piece> found =
          code.pieces(function).stream()
              .filter(
                  piece ->
                      ISO_8859_1
                          .decode(elf.loaded(piece.address(), piece.size()))
                          .toString()
                          .contains(constant))
              .toList();
      assertThat(found).as(function).isNotEmpty();
      return found.get(0);
    }

    long start(String function) {
      return code.pieces(function).get(0).address();
    }
  }

  static Stream<Bolt> bolts() throws IOException {
    List<Bolt> installed =
        IntStream.rangeClosed(Bolt.OLDEST, Bolt.NEWEST)
            .mapToObj(v -> new Bolt(Path.of("/usr/lib/llvm-" + v + "/bin/llvm-bolt"), v))
            .filter(bolt -> Files.isExecutable(bolt.executable()))
            .toList();
    return installed.isEmpty() ? Stream.of(Bolt.find("")) : installed.stream();
  }

  @ParameterizedTest
  @MethodSource("bolts")
  void everyRecipeKeepsTheProgramAndIsMapped(Bolt bolt) throws Exception {
    record(bolt);
    Release before = mapped(original.path());
    MARKS.forEach(before::marked);
    for (Recipe recipe : Recipe.candidates()) {
      Layout layout =
          AdaptiveLayout.of(
              history, Map.of(), recipe, before.code, plain -> rewriter.draft(plain).draft());
      Release release = release(layout);
      assertThat(run(release.elf.path().toString())).isEqualTo(run(original.path().toString()));
      MARKS.forEach(release::marked);
      assertThat(release.start("unused")).isEqualTo(before.start("unused"));
      if (recipe.equals(Recipe.DEFAULT)) {
        assertThat(release.start("twin_a")).isNotEqualTo(release.start("twin_b"));
        assertThat(release.marked("split", 0x55).address()).isGreaterThan(release.start("main"));
        assertThat(release.marked("guarded", 0x77).address() - release.start("guarded"))
            .as("the block after a jump to a cold part stays hot")
            .isBetween(1L, 16L);
      }
      if (recipe.equals(Recipe.FITTED)) {
        long start = release.elf.section(".text").orElseThrow().address();
        assertThat(layout.positions().stream().map(each -> start + each.offset()))
            .contains(
                release.start("main"), release.start("namesake/1"), release.start("namesake/2"));
      }
    }
  }

  private void record(Bolt bolt) throws Exception {
    String source = Path.of("src/test/programs/moved.c").toAbsolutePath().toString();
    run("gcc", "-O2", "-DSECOND", "-c", source, "-o", "second.o");
    run("gcc", "-O2", "-Wl,--emit-relocs", source, "second.o", "-o", "program");
    Path counts = folder.resolve("counts");
    run(
        bolt.executable().toString(),
        "program",
        "-instrument",
        "-instrumentation-file=" + counts,
        "-o",
        "twin");
    run(folder.resolve("twin").toString());
    try (TextInput input = TextInput.open(counts)) {
      history.fold(((Fdata.Branches) FdataReader.read(input, FunctionCheck.NONE)).profile());
    }
    original = Elf.open(folder.resolve("program"));
    rewriter = new Rewriter(bolt, original.path(), folder, folder.resolve("log"), Progress.SILENT);
  }

  private Release release(Layout layout) throws IOException {
    Path output = folder.resolve("release" + releases++);
    rewriter.rewrite(layout, output);
    return mapped(output);
  }

  private Release mapped(Path binary) throws IOException {
    Elf elf = Elf.open(binary);
    return new Release(elf, CodeMaps.of(original, Functions.of(original), elf));
  }

  private String run(String... command) throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}
