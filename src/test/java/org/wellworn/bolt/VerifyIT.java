package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.bench.SeededFaults;
import org.wellworn.code.MovedCode;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Section;
import org.wellworn.elf.UnwindRepair;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** Verification accepts what real BOLT made right, and finds each way in which a copy is wrong. */
class VerifyIT {
  /** The start of {@code jmp *TABLE(,%rcx,8)}. */
  private static final byte[] TABLE_JUMP = {(byte) 0xff, 0x24, (byte) 0xcd};

  @RegisterExtension final Lab lab = new Lab();
  private RewrittenFile program;
  private Functions linked;
  private Path release;

  private void release(String source, String flags) throws IOException {
    Path file = lab.compile("traps/" + source, flags.split(" ", -1));
    linked = Functions.of(Elf.open(file));
    program = RewrittenFile.stripped(lab, file, "newest");
    Path instrumented = program.instrumented();
    release = program.released(program.count(instrumented, instrumented));
  }

  private long old(String function) {
    return linked.named(function).orElseThrow().address();
  }

  private long moved(String function) throws IOException {
    return Functions.of(Elf.open(release))
        .named(Functions.addressName(old(function)))
        .orElseThrow()
        .address();
  }

  /** Where the jump through a table in a function names that table. */
  private static long tableOperand(Path file, long function) throws IOException {
    Elf elf = Elf.open(file);
    return TABLE_JUMP.length
        + LongStream.range(function, function + 64)
            .filter(at -> elf.loaded(at, TABLE_JUMP.length).equals(ByteBuffer.wrap(TABLE_JUMP)))
            .findFirst()
            .orElseThrow();
  }

  private Path changed(Map<Long, ByteBuffer> changes) throws IOException {
    Path copy = Files.copy(release, program.copy("changed"), StandardCopyOption.REPLACE_EXISTING);
    new ElfEditor(Elf.open(copy)).setBytes(changes);
    return copy;
  }

  private String differences(Path copy) throws IOException {
    return new Verifier(program.file).check(copy).differences().toString();
  }

  private void assertMisbehaves(Path copy) throws IOException {
    assertThat(lab.call("timeout", "5", copy, "rare").run())
        .isNotEqualTo(lab.call(program.file, "rare").run());
  }

  @Test
  void aMissedTableIsHarmlessUnlessTheOldCodeLoopsBackIntoAnEntryJump() throws IOException {
    release("tables.c", "-fno-pie -no-pie");
    ByteBuffer oldTable =
        Elf.open(program.file).loaded(tableOperand(program.file, old("spin")), Integer.BYTES);
    long operand = tableOperand(release, moved("spin"));
    assertThat(Elf.open(release).loaded(operand, Integer.BYTES)).isNotEqualTo(oldTable);

    Path missed = changed(Map.of(operand, oldTable));
    program.agrees(missed, "rare");
    assertThat(differences(missed)).isEqualTo("[]");

    Path patched =
        changed(Map.of(operand, oldTable, old("spin"), MovedCode.jump(old("spin"), moved("spin"))));
    assertMisbehaves(patched);
    Call.Result result = lab.wellworn("verify", program.file, patched).run();
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.out())
        .contains(
            "func_0x%x: the original code can jump to 0x%x"
                .formatted(old("spin"), old("spin") + 2));
    assertThat(result.err()).contains("is not shown to be equivalent", "1 difference");
  }

  @Test
  void anArrayOfFunctionsThatWasCopiedInPartAsAJumpTableIsFound() throws IOException {
    release("tables.c", "-fno-pie -no-pie");
    long padding = Elf.open(release).section(".text").orElseThrow().address() - 4096;
    Path wild =
        changed(
            Map.of(
                padding,
                Elf.buffer(3 * Long.BYTES)
                    .putLong(moved("first"))
                    .putLong(moved("second"))
                    .putLong(0)
                    .flip(),
                tableOperand(release, moved("dispatch")),
                Elf.buffer(Integer.BYTES).putInt(0, (int) padding)));
    program.agrees(wild);
    assertMisbehaves(wild);
    assertThat(differences(wild))
        .contains("func_0x%x: entry 2 of the jump table".formatted(old("dispatch")));
  }

  @Test
  void aFunctionThatCannotBeShownEqualIsLeftInPlace() throws IOException {
    release("tables.c", "-fno-pie -no-pie");
    assertThat(SkipList.of(program.rewriter).read())
        .containsExactly(Functions.addressName(old("leak")));
    assertThat(moved("leak")).isEqualTo(old("leak"));
    assertThat(moved("spin")).isNotEqualTo(old("spin"));
    program.agrees(release, "rare");
    assertThat(lab.ok("verify", program.file, release).out()).startsWith("Equivalent: ");

    // Without the check, BOLT's copy of that function is wrong.
    Files.delete(SkipList.of(program.rewriter).file());
    Path unchecked = program.moved();
    assertMisbehaves(unchecked);
    assertThat(differences(unchecked))
        .contains("the address of a copied table is also used by 'add");
  }

  @Test
  void noexceptStillEndsTheProgram() throws IOException {
    release("noexcept.cpp", "-pie");
    assertThat(moved("_ZL7carefuli/1")).isNotEqualTo(old("_ZL7carefuli/1"));
    assertThat(lab.call(release, "rare").run().out()).isEqualTo("terminated\n");
  }

  @Test
  void aJumpThroughAConstantMayBecomeADirectOne() throws IOException {
    lab.write(
        "fixed.s",
        """
        .text
        .globl main
        .type main, @function
        main: .cfi_startproc
          mov $3, %eax
          cmp $1, %edi
          jbe 2f
          jmp *table+8(%rip)
        2: inc %eax
        3: ret
        .cfi_endproc
        .size main, .-main
        .section .rodata
        .balign 8
        table: .quad 2b, 3b, 0
        .section .note.GNU-stack
        """);
    lab.call("gcc", "-no-pie", "fixed.s", "-o", "fixed").ok();
    program = RewrittenFile.stripped(lab, lab.file("fixed"), "newest");
    release = program.moved();
    assertThat(differences(release)).isEqualTo("[]");
    assertThat(lab.call("objdump", "-d", "-j", ".text", release).ok().out())
        .contains("inc ")
        .doesNotContain("*0x");
    assertThat(lab.call(release, "rare").run().status()).isEqualTo(3);
  }

  /** GCC does this where it has copied a switch, and knows the index in the copy. */
  @Test
  void aConstantJumpThroughTheWordAfterATableKeepsNoFunctionInPlace() throws IOException {
    lab.write(
        "copied.s",
        """
        .text
        .globl main
        .type main, @function
        main: .cfi_startproc
          call choose
          ret
        .cfi_endproc
        .size main, .-main
        .type choose, @function
        choose: .cfi_startproc
          mov $3, %eax
          sub $1, %edi
          je 1f
          cmp $1, %edi
          ja 4f
          jmp *table(,%rdi,8)
        1: jmp *copy(%rip)
        2: inc %eax
        3: inc %eax
        4: ret
        .cfi_endproc
        .size choose, .-choose
        .section .rodata
        .balign 8
        table: .quad 4b, 3b
        copy: .quad 2b, 3b, 0
        .section .note.GNU-stack
        """);
    lab.call("gcc", "-no-pie", "copied.s", "-o", "copied").ok();
    linked = Functions.of(Elf.open(lab.file("copied")));
    program = RewrittenFile.stripped(lab, lab.file("copied"), "newest");
    release = program.releasedFor();
    assertThat(SkipList.of(program.rewriter).read()).isEmpty();
    assertThat(moved("choose/1")).isNotEqualTo(old("choose/1"));
    assertThat(lab.call(release).run().status()).isEqualTo(5);
    assertThat(lab.call(release, "rare").run().status()).isEqualTo(4);
  }

  /** In the C library's code, BOLT gets some unwind rules wrong. They are corrected. */
  @Test
  void wrongUnwindRulesKeepNoFunctionInPlace() throws IOException {
    release("exceptions.cpp", "-static");
    assertThat(SkipList.of(program.rewriter).read()).isEmpty();
    Path unchecked = program.moved();
    Verifier verifier = new Verifier(program.file);
    Verdict before = verifier.check(unchecked);
    assertThat(before.differences().toString()).contains("the unwind rules differ");
    assertThat(UnwindRepair.correct(Elf.open(unchecked), before.corrections())).isTrue();
    assertThat(verifier.check(unchecked).corrections()).isEmpty();
    program.agrees(unchecked, "rare");
  }

  /**
   * A fault may only pass if binutils shows the same code and rules, or it lies in unused bytes.
   */
  @ParameterizedTest
  @CsvSource({
    "cold.c, -pie, JUMP_TABLES",
    "cold.c, -O0, JUMP_TABLES",
    "exceptions.cpp, -fno-pie -no-pie, EXCEPTION_TABLES"
  })
  void seededFaultsAreFound(String source, String flags, SeededFaults.Kind special)
      throws IOException {
    release(source, flags);
    Verifier verifier = new Verifier(program.file);
    Verdict clean = verifier.check(release);
    assertThat(clean.differences()).isEmpty();
    SeededFaults faults = new SeededFaults(program.file, release, lab.file("faulty"), 1);
    for (SeededFaults.Kind kind :
        List.of(SeededFaults.Kind.INSTRUCTIONS, SeededFaults.Kind.UNWIND_RULES, special)) {
      List<SeededFaults.Fault> passed = new ArrayList<>();
      for (int i = 0; i < 100; i++) {
        SeededFaults.Fault fault = faults.next(kind);
        if (!faults.isFound(fault, verifier, clean) && faults.whyHarmless(fault).isEmpty()) {
          passed.add(fault);
        }
      }
      assertThat(passed).isEmpty();
    }
  }

  @Test
  void everyChangeToWhatTheOriginalLoadsIsFoundButForTheBuildId() throws IOException {
    release("addresses.c", "-rdynamic");
    Verifier verifier = new Verifier(program.file);
    Random random = new Random(2);
    Elf elf = Elf.open(release);
    for (Section section : Elf.open(program.file).sections()) {
      if (section.isLoaded()
          && section.fileSize() > 0
          && !section.name().equals(".note.gnu.build-id")) {
        long at = section.address() + random.nextLong(section.size());
        Path copy =
            changed(Map.of(at, ByteBuffer.wrap(new byte[] {(byte) ~elf.loaded(at, 1).get()})));
        assertThat(verifier.check(copy).differences()).as(section.name()).isNotEmpty();
      }
    }
    Files.writeString(changed(Map.of()), "more", StandardOpenOption.APPEND);
    assertThat(differences(program.copy("changed"))).contains("appended");
    assertThat(verifier.check(program.file)).isEqualTo(new Verdict(0, 0, List.of(), List.of()));
    assertThat(verifier.check(program.copy("instrumented")).isEquivalent()).isFalse();
  }

  @Test
  void damageInEitherFileGivesAVerdictOrAClearError() throws IOException {
    release("exceptions.cpp", "-pie");
    Random random = new Random(3);
    Verifier verifier = new Verifier(program.file);
    int refused = 0;
    for (int i = 0; i < 600; i++) {
      boolean inOriginal = i % 2 == 0;
      Path damaged = damage(inOriginal ? program.file : release, random);
      try {
        assertThat(inOriginal ? new Verifier(damaged).check(release) : verifier.check(damaged))
            .isNotNull();
      } catch (Problem clear) {
        assertThat(clear).hasMessageContaining("damaged");
        refused++;
      }
    }
    assertThat(refused).isBetween(10, 590);
  }

  /** Changes a few bytes near a file's start or end, where its headers and symbols are. */
  private Path damage(Path file, Random random) throws IOException {
    Path copy = Files.copy(file, lab.file("damaged"), StandardCopyOption.REPLACE_EXISTING);
    try (FileChannel out = FileChannel.open(copy, StandardOpenOption.WRITE)) {
      for (int i = 0; i < 4; i++) {
        long into = random.nextLong(Math.min(out.size(), random.nextBoolean() ? 1024 : 12_000));
        out.write(
            ByteBuffer.wrap(new byte[] {(byte) random.nextInt()}),
            random.nextBoolean() ? into : out.size() - 1 - into);
      }
    }
    return copy;
  }

  @Test
  void theCommandSaysWhatItCannotShow() throws IOException {
    Path file = lab.compile("traps/cold.c", "-Wl,--emit-relocs");
    Disk.folder(lab.file("bolt"));
    lab.call(Bolt.find("").executable(), file, "-o", "moved").ok();
    assertThat(lab.wellworn("verify", file, "moved").refused())
        .contains("cannot be shown", "BOLT's own output");
    assertThat(lab.wellworn("verify", file, "absent").refused()).contains("absent does not exist");
    assertThat(lab.wellworn("verify", "bolt", file).refused()).contains("bolt is not a file");
    assertThat(lab.wellworn("verify", file, Lab.source("traps/cold.c")).refused())
        .contains("is not an ELF file");
    Files.write(lab.file("short"), Arrays.copyOf(Files.readAllBytes(file), 3000));
    assertThat(lab.wellworn("verify", file, "short").refused()).contains("truncated or damaged");
  }
}
