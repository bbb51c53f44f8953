package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;
import org.wellworn.elf.debug.AddressMap;
import org.wellworn.elf.debug.DebugInfo;
import org.wellworn.elf.debug.Range;
import org.wellworn.lab.Lab;

/** Debuggers and profilers say the same about a release as about its original. */
class DebugInfoIT {
  @RegisterExtension final Lab lab = new Lab();

  private RewrittenFile build(String command, String source) throws IOException {
    lab.shell("%s -Dnoipa=noinline %s -o program".formatted(command, Lab.source("traps/" + source)))
        .ok();
    return RewrittenFile.whole(lab, lab.file("program"), "newest");
  }

  private String gdb(Path program, String... commands) throws IOException {
    Path script = lab.write("commands", String.join("\n", commands) + "\n");
    return lab.call("gdb", "-nx", "-batch", "-x", script, "--args", program, "rare")
        .env("DEBUGINFOD_URLS", "")
        .ok()
        .out();
  }

  /** All frames with all their variables, at each call of one function. */
  private List<String> frames(Path program) throws IOException {
    return gdb(
            program,
            "break checkpoint",
            "commands",
            "silent",
            "backtrace full",
            "continue",
            "end",
            "run")
        .lines()
        .filter(line -> line.startsWith("#") || line.contains(" = "))
        .map(line -> line.replaceAll("0x\\p{XDigit}{8,}", "ADDRESS"))
        .toList();
  }

  /**
   * Requires that addr2line gives each moved instruction the lines and inlined calls of its
   * original.
   */
  private void assertSameLines(String tool, Path original, Path release) throws IOException {
    List<AddressMap.Piece> moved = new ArrayList<>();
    assertThat(new Verifier(original).check(release, moved::add).differences()).isEmpty();
    moved.removeIf(piece -> piece.old() == piece.oldEnd());
    assertThat(moved).hasSizeGreaterThan(50);
    List<String> lines = lookUp(tool, original, moved.stream().map(AddressMap.Piece::old));
    assertThat(lines).anyMatch(line -> line.matches(".*traps/\\w+\\.c(pp)?:\\d+.*"));
    assertThat(lookUp(tool, release, moved.stream().map(AddressMap.Piece::now))).isEqualTo(lines);
  }

  private List<String> lookUp(String tool, Path file, Stream<Long> addresses) throws IOException {
    Files.write(lab.file("addresses"), addresses.map(Long::toHexString).toList());
    return lab.shell("%s -e %s <addresses".formatted(tool, file)).ok().out().lines().toList();
  }

  /** GDB makes up the frame of a tail call only for a function in one piece, so two go without. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "gcc -O2 -g -Wl,--emit-relocs",
        "gcc -O0 -g -no-pie",
        "gcc -O2 -gdwarf-4 -gz -ffunction-sections -Wl,--gc-sections",
        "gcc -O2 -gdwarf-3 -gz=zlib-gnu",
        "gcc -O2 -g -flto -fno-optimize-sibling-calls -Wl,--compress-debug-sections=zstd",
        "gcc -O2 -g -gdwarf64",
        "clang -O2 -gdwarf-4 -fno-optimize-sibling-calls -fuse-ld=lld -Wl,--gdb-index",
        "clang -O2 -gdwarf-5"
      })
  void framesVariablesAndLinesAreTheSame(String compiler) throws IOException {
    RewrittenFile program = build(compiler, "inlined.c");
    Path release = program.releasedFor();
    assertThat(program.notes.said).noneMatch(note -> note.contains("debug info"));
    List<String> frames = frames(program.file);
    assertThat(frames)
        .anyMatch(line -> line.matches("#\\d.* scaled \\(.*"))
        .hasSizeGreaterThan(100);
    assertThat(frames(release)).isEqualTo(frames);
    // Binutils cannot read the 64-bit format of the original.
    assertSameLines(
        compiler.contains("dwarf64") ? "eu-addr2line -i" : "addr2line -i", program.file, release);
  }

  @ParameterizedTest
  @ValueSource(strings = {"g++ -O2 -g -fdebug-types-section", "clang++ -O2 -g"})
  void linesOfCodeWithHandlersAndColdPartsAreTheSame(String compiler) throws IOException {
    RewrittenFile program = build(compiler, "exceptions.cpp");
    Path release = program.releasedFor();
    assertSameLines("addr2line", program.file, release);
    // Binutils misses an inlined call that fills a whole cold part of the original.
    assertSameLines("llvm-addr2line -i", program.file, release);
  }

  @Test
  void aSeparateDebugFileIsTakenIn() throws IOException {
    Path file = build("gcc -O2 -g", "inlined.c").file;
    lab.shell(
            "objcopy --only-keep-debug program program.debug && objcopy -S --add-gnu-debuglink=program.debug program")
        .ok();
    Path release = RewrittenFile.whole(lab, file, "newest").releasedFor();
    List<String> frames = frames(file);
    Files.delete(lab.file("program.debug"));
    assertThat(frames(release)).hasSizeGreaterThan(100).isEqualTo(frames);
    assertThat(lab.call("nm", release).ok().out())
        .contains(" chosen\n", " chosen.org\n", " per_thread\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"gcc -O2 -gdwarf-4", "gcc -O2 -gdwarf-5", "clang -O2 -gdwarf-5"})
  void splitDebugInfoKeepsItsLines(String compiler) throws IOException {
    RewrittenFile program = build(compiler + " -gsplit-dwarf", "inlined.c");
    Path release = program.releasedFor();
    assertThat(program.notes.said).anyMatch(note -> note.contains("no variables"));
    assertThat(gdb(release, "break checkpoint", "run", "backtrace"))
        .containsPattern("#0 .*checkpoint .*inlined.c:1[0-2]\n")
        .containsPattern("#1 .*chosen.* at .*inlined.c:25\n")
        .containsPattern("#2 .*main.* at .*inlined.c:46\n");
  }

  @Test
  void breakpointsByLineStopInTheMovedCode() throws IOException {
    Path release = build("gcc -O2 -g", "inlined.c").releasedFor();
    assertThat(gdb(release, "break inlined.c:34", "run", "print value", "print per_thread"))
        .contains("$1 = 46", "$2 = 19");
  }

  @Test
  void valgrindAndPerfNameTheLinesOfMovedCode() throws IOException {
    lab.write(
        "fault.c",
        "#include <stdlib.h>\nint main(int count, char **words) {\n  volatile char *bytes = malloc(8);\n"
            + "  for (long i = 0; i < (count > 1 ? 2 : 400000000); i++) bytes[i & 7] = 1;\n  return count > 1 && bytes[8];\n}\n");
    lab.call("gcc", "-O2", "-g", "fault.c", "-o", "fault").ok();
    Path release = RewrittenFile.whole(lab, lab.file("fault"), "newest").releasedFor("short");
    assertThat(lab.call("valgrind", "-q", release, "short").run().err())
        .containsPattern("Invalid read of size 1\n.* main \\(fault.c:5\\)");
    lab.call("perf", "record", "-N", "-e", "cpu-clock:u", "-o", "perf.data", release).ok();
    assertThat(
            lab.call("perf", "report", "-i", "perf.data", "--stdio", "--sort", "symbol,srcline")
                .ok()
                .out())
        .containsPattern("main +fault.c:4");
  }

  @Test
  void damagedDebugInfoIsUpdatedOrRefused() throws IOException {
    RewrittenFile program = build("gcc -O2 -g", "inlined.c");
    Path release = program.releasedFor();
    Elf elf = Elf.open(program.file);
    List<AddressMap.Piece> pieces = new ArrayList<>();
    new Verifier(program.file).check(release, pieces::add);
    Section text = elf.section(".text").orElseThrow();
    AddressMap map =
        new AddressMap(elf, Map.of(new Range(text.address(), text.end()), 1L << 22), pieces);
    List<Section> debug = elf.sections().stream().filter(Section::isDebugInfo).toList();
    Random random = new Random(4);
    int refused = 0;
    for (int i = 0; i < 1500; i++) {
      byte[] bytes = Files.readAllBytes(program.file);
      Section section = debug.get(random.nextInt(debug.size()));
      for (int left = 3; left > 0; left--) {
        bytes[(int) (section.offset() + random.nextLong(section.size()))] = (byte) random.nextInt();
      }
      Files.deleteIfExists(lab.file("damaged"));
      try {
        DebugInfo.updated(Elf.open(Files.write(lab.file("damaged"), bytes)), map);
      } catch (DebugInfo.Unsupported clear) {
        refused++;
      }
    }
    assertThat(refused).isBetween(50, 1400);
  }

  @Test
  void debugInfoThatCannotBeUpdatedIsDroppedWithAMessage() throws IOException {
    Path file = build("gcc -O2 -g", "inlined.c").file;
    lab.write("junk", "no DWARF at all");
    lab.call("objcopy", "--update-section=.debug_line=junk", file).ok();
    RewrittenFile program = RewrittenFile.whole(lab, file, "newest");
    Path release = program.releasedFor();
    assertThat(program.notes.said).anyMatch(note -> note.contains("The release has none"));
    assertThat(Elf.open(release).sections()).noneMatch(Section::isDebugInfo);
    program.agrees(release, "rare");
  }

  @Test
  void probesForTracersMoveWithTheirCode() throws IOException {
    Path release = build("gcc -O2", "probes.c").releasedFor();
    assertThat(
            gdb(
                release,
                "break -probe traps:entered",
                "run",
                "continue",
                "print $_probe_arg0",
                "info symbol $pc"))
        .contains("$1 = 41", "traced in section .text");
  }
}
