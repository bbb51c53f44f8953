package org.wellworn.code;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.bolt.InputCheck;
import org.wellworn.bolt.InstrumentationPlan;
import org.wellworn.bolt.Original;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.ReadableNames;
import org.wellworn.elf.Relocation;
import org.wellworn.lab.Lab;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** Recovery of a stripped file, held against the symbols and relocations that the linker wrote. */
class RecoveryTest {
  @RegisterExtension final Lab lab = new Lab();

  private Elf linked;
  private Functions truth;

  private Path strip(String source, String... flags) throws IOException {
    linked = Elf.open(lab.compile("traps/" + source, flags));
    truth = Functions.of(linked);
    lab.call("strip", linked.path(), "-o", "stripped").ok();
    return lab.file("stripped");
  }

  private Map<String, RecoveredFunction> byTrueName(Recovery recovery) {
    return recovery.functions().stream()
        .collect(
            Collectors.toMap(
                each -> truth.at(each.address()).orElseThrow().symbol(), each -> each));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-fno-pie -no-pie", "-fcf-protection"})
  void findsFunctionsColdPartsAndTables(String flags) throws IOException {
    Recovery recovery = Recovery.of(Elf.open(strip("cold.c", flags.split(" ", -1))));
    Map<String, RecoveredFunction> found = byTrueName(recovery);
    for (String name : List.of("main", "usual", "classify")) {
      Function function = truth.named(name).orElseThrow();
      long jump = function.address() + (flags.equals("-fcf-protection") ? 4 : 0);
      assertThat(found.get(name))
          .isEqualTo(
              new RecoveredFunction(
                  function.address(),
                  function.size(),
                  function.address(),
                  Obstacle.NONE,
                  jump,
                  name.equals("main")));
    }
    RecoveredFunction cold = found.get("classify.cold");
    assertThat(recovery.functions())
        .filteredOn(RecoveredFunction::isColdPart)
        .containsExactly(cold);
    assertThat(cold.parent()).isEqualTo(found.get("classify").address());
    assertThat(cold.entryJump()).isZero();
    assertThat(recovery.tables()).hasSize(1);
    JumpTable table = recovery.tables().get(0);
    assertThat(
            LongStream.iterate(table.address(), at -> at < table.end(), at -> at + table.width())
                .boxed())
        .isEqualTo(Relocation.in(linked, ".rela.rodata").map(Relocation::address).toList());
  }

  @Test
  void leavesAloneWhatItCannotAccountFor() throws IOException {
    Map<String, RecoveredFunction> found =
        byTrueName(Recovery.of(Elf.open(strip("handwritten.c"))));
    Map.of(
            "holds_data", Obstacle.DATA_IN_CODE,
            "is_read", Obstacle.DATA_IN_CODE,
            "runs_on", Obstacle.ASSEMBLY,
            "has_no_unwind_entry", Obstacle.NO_UNWIND_ENTRY,
            "computes_target", Obstacle.LABEL_ADDRESS,
            "has_byte_table", Obstacle.UNKNOWN_JUMP,
            "has_open_table", Obstacle.UNKNOWN_TABLE_END,
            "resumes_after_return", Obstacle.UNREACHED_CODE,
            "loops_near_entry", Obstacle.NONE,
            "is_run_into", Obstacle.NONE)
        .forEach(
            (name, obstacle) ->
                assertThat(found.get(name).obstacle()).as(name).isEqualTo(obstacle));
    assertThat(List.of("loops_near_entry", "is_entered_late", "hidden_part"))
        .allMatch(name -> found.get(name).entryJump() == 0);
    assertThat(found.get("has_table_after_array").obstacle()).isEqualTo(Obstacle.SHARED_TABLE);
    assertThat(found.get("is_run_into").entryJump()).isPositive();
  }

  @Test
  void namesADamagedUnwindTable() throws IOException {
    Path file = strip("cold.c");
    byte[] bytes = Files.readAllBytes(file);
    bytes[(int) Elf.open(file).section(".eh_frame").orElseThrow().offset() + 3] = 0x7f;
    Elf damaged = Elf.open(Files.write(lab.file("damaged"), bytes));
    assertThatThrownBy(() -> Recovery.of(damaged))
        .isInstanceOf(Problem.class)
        .hasMessageContaining("damaged unwind table");
  }

  /**
   * Each round changes a few bytes of the headers or of one section. Only a Problem may be thrown.
   */
  @ParameterizedTest
  @CsvSource({
    "exceptions.cpp, '-Wl,-z,pack-relative-relocs'",
    "cold.c, -fno-pie -no-pie",
    "cold.c, -shared -fPIC"
  })
  void damageGivesAResultOrAProblem(String source, String flags) throws IOException {
    Path file = strip(source, flags.split(" ", -1));
    byte[] whole = Files.readAllBytes(file);
    List<long[]> ranges =
        new ArrayList<>(
            List.of(
                new long[] {0, 64}, new long[] {64, 700}, new long[] {whole.length - 2000, 2000}));
    Elf.open(file).sections().stream()
        .filter(section -> section.fileSize() > 0)
        .forEach(section -> ranges.add(new long[] {section.offset(), section.size()}));
    Random random = new Random(source.hashCode());
    int rounds = Integer.getInteger("wellworn.rounds", 500);
    int refused = 0;
    for (int round = 0; round < rounds; round++) {
      byte[] bytes = whole.clone();
      long[] range =
          ranges.get(random.nextBoolean() ? random.nextInt(3) : random.nextInt(ranges.size()));
      for (int changes = 1 + random.nextInt(4); changes > 0; changes--) {
        bytes[(int) (range[0] + random.nextLong(range[1]))] =
            (byte) (random.nextBoolean() ? random.nextInt() : random.nextInt(3) - 1);
      }
      Path damaged = Files.write(lab.file("damaged"), bytes);
      try {
        InputCheck.inspect(damaged);
        Original original = Original.of(damaged, lab.file("cache"), Progress.SILENT);
        assertThat(original.recovered())
            .isSortedAccordingTo(Comparator.comparingLong(RecoveredFunction::address));
        new InstrumentationPlan(original, 0).functions();
        ReadableNames.forFile(original.file(), damaged);
      } catch (Problem problem) {
        assertThat(problem).hasMessageContaining("damaged");
        refused++;
      }
      Files.delete(damaged);
    }
    assertThat(refused).isStrictlyBetween(0, rounds);
  }
}
