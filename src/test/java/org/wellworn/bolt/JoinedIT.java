package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.lab.Lab;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/** Interpreter loops, and functions with cold parts, are counted exactly and laid out whole. */
class JoinedIT {
  @RegisterExtension final Lab lab = new Lab();
  private RewrittenFile program;
  private Functions functions;
  private Profile counts;
  private Path release;
  private CodeMap map;

  private void release(String source, String flags, String bolt, Object... args)
      throws IOException {
    program = RewrittenFile.whole(lab, lab.compile("traps/" + source, flags.split(" ", -1)), bolt);
    Path instrumented = program.instrumented();
    counts =
        program.count(
            instrumented, Stream.concat(Stream.of(instrumented), Stream.of(args)).toArray());
    release = program.released(counts);
    for (Path copy : List.of(instrumented, release)) {
      program.agrees(copy);
      program.agrees(copy, "rare");
    }
    Elf prepared = program.rewriter.withSymbols().elf();
    functions = Functions.of(prepared);
    map = CodeMaps.of(prepared, functions, Elf.open(release));
  }

  private long address(Place place) {
    return functions.named(place.function()).orElseThrow().address() + place.offset();
  }

  /** How often a function's indirect jumps led to each place, in the order of the addresses. */
  private List<Long> dispatched(String function) throws IOException {
    String listing = lab.call("objdump", "-d", "--no-show-raw-insn", program.file).ok().out();
    Map<Long, Long> arrivals = new TreeMap<>();
    for (int edge = 0; edge < counts.size(); edge++) {
      Place from = counts.named(counts.from(edge));
      if (from != null
          && from.function().equals(function)
          && listing.contains("%x:\tjmp    *".formatted(address(from)))) {
        arrivals.merge(address(counts.named(counts.to(edge))), counts.count(edge), Long::sum);
      }
    }
    return List.copyOf(arrivals.values());
  }

  private boolean hasMoved(String function) {
    return map.pieces(function).get(0).address() != address(new Place(function, 0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"19", "newest"})
  void eachFormOfDispatchMovesUnlessItNeedsWhatWouldChange(String bolt) throws IOException {
    release("dispatch.c", "-pie", bolt);
    for (String function : List.of("hoisted", "loaded", "in_memory")) {
      assertThat(dispatched(function)).as(function).containsExactly(150L, 100L, 50L);
      List<Piece> blocks = map.pieces(function);
      // The block that negates is the last but one, and never ran.
      assertThat(blocks.get(blocks.size() - 2).address())
          .as(function)
          .isGreaterThan(blocks.get(blocks.size() - 1).address());
    }
    assertThat(List.of("needs_index", "returns_index", "needs_flags")).noneMatch(this::hasMoved);
    assertThat(program.notes.said).anyMatch(note -> note.contains("changes the flags"));
    assertThat(Files.readString(program.rewriter.log())).doesNotContain("invalid (possibly stale)");
  }

  @Test
  void loadsThatShareTheirJumpEachGetACopyOfIt() throws IOException {
    release("dispatch.c", "-fno-pie -no-pie", "newest");
    assertThat(hasMoved("shared")).isTrue();
    assertThat(map.pieces("shared")).hasSizeGreaterThan(4);
    assertThat(lab.call("objdump", "--disassemble=shared", release).ok().out())
        .containsPattern("(?s)jmp +\\*%rcx.*jmp +\\*%rcx");
    assertThat(program.notes.said).noneMatch(note -> note.contains("shared"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-fno-pie -no-pie"})
  void aCompilersComputedGotoIsCounted(String flags) throws IOException {
    release("goto.c", flags, "newest");
    assertThat(dispatched("interpret")).containsExactlyInAnyOrder(150L, 100L, 50L);
    assertThat(map.pieces("interpret")).hasSizeGreaterThan(4);
  }

  @ParameterizedTest
  @CsvSource({"-pie, 19", "-fno-pie -no-pie, newest"})
  void aColdPartThatRunsIsLaidOutWithinItsFunction(String flags, String bolt) throws IOException {
    release("cold.c", flags, bolt, "rare");
    assertThat(dispatched("classify")).containsExactly(20L, 20L, 20L, 20L, 20L, 20L);
    Function moved = Functions.of(Elf.open(release)).named("classify").orElseThrow();
    assertThat(map.pieces("classify.cold/1"))
        .hasSizeGreaterThan(1)
        .allMatch(block -> moved.contains(block.address()));
  }

  @Test
  void verificationFindsEachChangeToALoadFromACopiedTable() throws IOException {
    release("dispatch.c", "-pie", "newest");
    Elf elf = Elf.open(release);
    Function moved = Functions.of(elf).named("loaded").orElseThrow();
    // movslq (%rsi,%rax,4),%rcx; add %rsi,%rcx
    ByteBuffer load = ByteBuffer.wrap(HexFormat.of().parseHex("48630c864801f1"));
    long found =
        LongStream.range(moved.address(), moved.address() + moved.size())
            .filter(at -> elf.loaded(at, load.limit()).equals(load))
            .findFirst()
            .orElseThrow();
    long table = found + elf.loaded(found - Integer.BYTES, Integer.BYTES).getInt();
    Verifier verifier = new Verifier(program.file);
    assertThat(verifier.check(release).differences()).isEmpty();
    for (long at :
        LongStream.concat(LongStream.range(found - 7, found + 7), LongStream.of(table, table + 12))
            .toArray()) {
      Path copy = Files.copy(release, lab.file("changed" + at));
      byte changed = (byte) (elf.loaded(at, 1).get() ^ 4);
      new ElfEditor(Elf.open(copy)).setBytes(Map.of(at, ByteBuffer.wrap(new byte[] {changed})));
      assertThat(verifier.check(copy).differences()).as("byte %d", at - found).isNotEmpty();
    }
  }
}
