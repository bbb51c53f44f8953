package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.lab.Lab;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.layout.Draft;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Layout.Position;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.Profile;

/** Fragments go exactly where a layout says, with one run of BOLT, and all tables follow them. */
class RelinkerIT {
  @RegisterExtension final Lab lab = new Lab();
  private RewrittenFile program;
  private Profile counts;
  private BoltDraft drafted;
  private Draft draft;

  private void draft(Path file, String bolt, String... order) throws IOException {
    program = RewrittenFile.whole(lab, file, bolt);
    Path instrumented = program.instrumented();
    counts = program.count(instrumented, instrumented);
    drafted = program.rewriter.draft(new Layout(counts, List.of(order), Recipe.FITTED));
    draft = drafted.draft();
  }

  private Path release(Layout layout) throws IOException {
    Path release = program.copy("released");
    drafted.rewrite(layout, release);
    program.agrees(release);
    program.agrees(release, "rare");
    return release;
  }

  @ParameterizedTest
  @CsvSource({"-pie,newest", "-no-pie,19"})
  void everyBlockLandsWhereItsFragmentIsSent(String flags, String bolt) throws IOException {
    draft(lab.compile("traps/exceptions.cpp", flags), bolt);
    assertThat(draft.fragments()).anyMatch(Fragment::isSplitOff);
    Layout layout = Shuffled.layout(counts, draft, 1);
    Files.delete(program.rewriter.log());
    Elf release = Elf.open(release(layout));
    assertThat(program.rewriter.log()).as("BOLT did not run again").doesNotExist();

    Original original = program.rewriter.withSymbols();
    CodeMap map = CodeMaps.of(original.elf(), original.functions(), release);
    long start = release.section(".text").orElseThrow().address();
    Map<Long, Integer> offsets =
        layout.positions().stream().collect(Collectors.toMap(Position::fragment, Position::offset));
    int moved = 0;
    for (String function : counts.functions()) {
      for (Piece old : draft.code().pieces(function)) {
        for (Fragment fragment : draft.fragments()) {
          if (holds(fragment, old)) {
            long address = start + offsets.get(fragment.id()) + old.address() - fragment.address();
            assertThat(map.pieces(function)).contains(new Piece(old.offset(), address, old.size()));
            moved++;
          }
        }
      }
    }
    assertThat(moved).isGreaterThan(draft.fragments().size());
    perf2boltTranslates(release, map);
  }

  /** A jump from main's entry to each of its other blocks comes out with the original's offsets. */
  private void perf2boltTranslates(Elf release, CodeMap map) throws IOException {
    List<Piece> blocks = map.pieces("main").stream().filter(each -> each.size() > 0).toList();
    lab.write(
        "jumps",
        blocks.stream()
            .map(each -> "B %x %x 1 0%n".formatted(blocks.get(0).address(), each.address()))
            .collect(Collectors.joining()));
    Path bolt = program.rewriter.bolt().executable();
    lab.call(bolt, release.path(), "-aggregate-only", "-pa", "-p", "jumps", "-o", "out").ok();
    assertThat(Files.readAllLines(lab.file("out")))
        .hasSizeGreaterThan(3)
        .containsAll(
            blocks.stream()
                .map(each -> "1 main 0 1 main %x 0 1".formatted(each.offset()))
                .toList());
  }

  private static boolean holds(Fragment fragment, Piece piece) {
    return piece.address() >= fragment.address()
        && piece.address() < fragment.address() + fragment.size();
  }

  @Test
  void aShortJumpTiesTwoFunctionsAndPositionsThatDoNotFitAreCorrected() throws IOException {
    lab.write(
        "tied.c",
        """
        #include <stdio.h>
        #define ALONE __attribute__((noinline, noipa))
        ALONE int callee(int x) { return printf("%d\\n", x) < 0; }
        ALONE int caller(int x) {
          __asm__(".rept 70\\n add $1, %0\\n .endr" : "+r"(x));
          return callee(x);
        }
        ALONE int other(int x) { return puts("other") < x; }
        int main(int argc, char **argv) { return caller(argc) + other(argv == 0); }
        """);
    lab.call("gcc", "-O2", "tied.c", "-o", "tied").ok();
    draft(lab.file("tied"), "newest", "caller", "callee", "other");
    Piece callee = draft.code().pieces("callee").get(0);
    Piece caller = draft.code().pieces("caller").get(0);
    assertThat(draft.fragments()).anyMatch(each -> holds(each, caller) && holds(each, callee));

    List<Position> overlapping =
        draft.fragments().stream().skip(1).map(each -> new Position(each.id(), 1 << 30)).toList();
    Path release = release(new Layout(counts, List.of(), Recipe.FITTED, overlapping));

    Functions moved = Functions.of(Elf.open(release));
    long entry = moved.named("caller").orElseThrow().address();
    assertThat(entry).isNotEqualTo(caller.address());
    assertThat(moved.named("callee").orElseThrow().address() - entry)
        .isEqualTo(callee.address() - caller.address());
  }

  @Test
  void aLayoutGivesTheSameCodeWithoutItsDraft() throws IOException {
    draft(lab.compile("traps/dispatch.c", "-pie"), "newest");
    Layout layout = Shuffled.layout(counts, draft, 1);
    assertThat(drafted.serves(layout)).isTrue();
    assertThat(drafted.serves(new Layout(counts, List.of(), Recipe.DEFAULT, layout.positions())))
        .isFalse();
    Path release = release(layout);
    assertThat(SkipList.of(program.rewriter).read()).as("BOLT had to run again").isNotEmpty();
    program.rewriter.rewrite(layout, program.copy("again"));
    for (String section : List.of(".text", ".rodata", ".eh_frame", AddressTranslation.SECTION)) {
      assertThat(Elf.open(program.copy("again")).contents(section))
          .isEqualTo(Elf.open(release).contents(section));
    }
  }
}
