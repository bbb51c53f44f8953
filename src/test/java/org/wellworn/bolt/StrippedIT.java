package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.elf.Functions;
import org.wellworn.lab.Lab;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

/** Stripped files are counted exactly, and every copy of them behaves as they do. */
class StrippedIT {
  @RegisterExtension final Lab lab = new Lab();

  private RewrittenFile strip(String source, String flags, String bolt) throws IOException {
    return RewrittenFile.stripped(lab, lab.compile("traps/" + source, flags.split(" ", -1)), bolt);
  }

  /** Counts a run, then checks the instrumented copy and a release with each list of arguments. */
  private Profile checkAllCopies(RewrittenFile program, List<Object> counted, List<Object> other)
      throws IOException {
    Path instrumented = program.instrumented();
    Profile counts =
        program.count(
            instrumented, Stream.concat(Stream.of(instrumented), counted.stream()).toArray());
    Path release = program.released(counts);
    for (Path copy : List.of(instrumented, release)) {
      program.keepsOldBytes(copy);
      program.agrees(copy, counted.toArray());
      program.agrees(copy, other.toArray());
    }
    return counts;
  }

  @ParameterizedTest
  @CsvSource({
    "'-Wl,-z,pack-relative-relocs', newest",
    "-fno-pie -no-pie -fcf-protection, newest",
    "-fuse-ld=lld, 19",
    "-fuse-ld=mold -fno-plt, newest",
    "-fuse-ld=gold -fno-pie -no-pie, 19"
  })
  void addressesKeepTheirValues(String flags, String bolt) throws IOException {
    Path plugin = lab.compile("traps/plugin.c", "-shared", "-fPIC");
    RewrittenFile program = strip("addresses.c", flags + " -rdynamic", bolt);
    Profile counts = checkAllCopies(program, List.of(plugin), List.of());
    assertThat(program.calls(counts, false))
        .containsEntry("by_pointer", 50L)
        .doesNotContainKey("by_plugin");
    assertThat(program.calls(counts, true))
        .containsAllEntriesOf(Map.of("by_pointer", 50L, "by_plugin", 11L, "resolved", 9L));
  }

  @ParameterizedTest
  @CsvSource({"-pie, newest", "-static, newest", "-static-pie, 19"})
  void processes(String flags, String bolt) throws IOException {
    RewrittenFile program = strip("process.c", flags + " -pthread", bolt);
    assertThat(program.calls(checkAllCopies(program, List.of("_exit"), List.of("exec")), true))
        .containsAllEntriesOf(
            Map.of(
                "in_constructor",
                5L,
                "in_child",
                40L,
                "in_thread",
                200_000L,
                "after_jump",
                30L,
                "in_handler",
                7L,
                "chosen",
                9L));
  }

  @ParameterizedTest
  @CsvSource({
    "-pie, 19",
    "-fno-pie -no-pie, newest",
    "-static, newest",
    "-static-libstdc++ -static-libgcc, newest"
  })
  void exceptions(String flags, String bolt) throws IOException {
    RewrittenFile program = strip("exceptions.cpp", flags, bolt);
    assertThat(program.calls(checkAllCopies(program, List.of(), List.of("rare")), true))
        .containsAllEntriesOf(Map.of("attempted", 100L, "unwound", 100L, "caught", 25L));
  }

  @Test
  void clangAndRust() throws IOException {
    lab.call(
            "clang++",
            "-O2",
            "-Dnoipa=noinline",
            Lab.source("traps/exceptions.cpp"),
            "-o",
            "exceptions")
        .ok();
    RewrittenFile clang = RewrittenFile.stripped(lab, lab.file("exceptions"), "newest");
    assertThat(clang.calls(checkAllCopies(clang, List.of(), List.of("rare")), true))
        .containsEntry("caught", 25L);
    lab.call("rustc", "-O", Lab.source("traps/panics.rs")).ok();
    RewrittenFile rust = RewrittenFile.stripped(lab, lab.file("panics"), "newest");
    assertThat(rust.calls(checkAllCopies(rust, List.of(), List.of("other period")), true))
        .containsAllEntriesOf(Map.of("dropped", 100L, "caught", 25L));
  }

  @ParameterizedTest
  @CsvSource({
    "handwritten.c, -pie",
    "handwritten.c, -fno-pie -no-pie",
    "cold.c, -pie",
    "cold.c, -fno-pie -no-pie",
    "cold.c, -O0",
    "cold_cases.cpp, -pie",
    "cold_cases.cpp, -fno-pie -no-pie",
    "goto.c, -pie",
    "goto.c, -fno-pie -no-pie",
    "goto.c, -DOFFSETS -fno-pie -no-pie"
  })
  void unusualJumpsStillLand(String source, String flags) throws IOException {
    RewrittenFile program = strip(source, flags, "newest");
    checkAllCopies(program, List.of(), List.of("rare"));
    program.agrees(program.moved(), "rare");
  }

  @ParameterizedTest
  @CsvSource({"-fPIC, 19", "-fPIC -DRUNNABLE, newest"})
  void libraries(String flags, String bolt) throws IOException {
    Path linked =
        lab.compileAs("libwork.so", "traps/library.c", (flags + " -shared").split(" ", -1));
    Path host = lab.compile("traps/host.c", "-L.", "-lwork");
    RewrittenFile library = RewrittenFile.stripped(lab, linked, bolt);
    Profile counts =
        library.count(library.instrumented(), "env", "LD_LIBRARY_PATH=instrumented", host);
    assertThat(library.calls(counts, true))
        .containsAllEntriesOf(Map.of("in_constructor", 5L, "in_library", 70L));
    library.keepsOldBytes(library.released(counts));
    assertThat(lab.call("env", "LD_LIBRARY_PATH=released", host).ok())
        .isEqualTo(lab.call("env", "LD_LIBRARY_PATH=stripped", host).ok());
  }

  /** This interpreter's loop cannot move, so it shows what becomes of calls in code that stays. */
  @Test
  void codeThatStaysCallsTheMovedCopies() throws IOException {
    RewrittenFile program = strip("goto.c", "-DOFFSETS -rdynamic", "newest");
    assertThat(lab.call("objdump", "--disassemble=interpret", program.moved()).ok().out())
        .contains("<doubled>")
        .doesNotContain("<doubled.org>");
  }

  @Test
  void codeWithoutUnwindEntriesIsRefused() throws IOException {
    RewrittenFile library =
        strip("library.c", "-shared -fPIC -fno-asynchronous-unwind-tables", "newest");
    assertThatThrownBy(library::instrumented)
        .isInstanceOf(Problem.class)
        .hasMessageContaining("no function that can be moved");
  }

  @ParameterizedTest
  @CsvSource({"'-Wl,-z,lazy', newest", "'-Wl,-z,now,-z,ibtplt -fcf-protection', 19"})
  void aLibraryCallsItselfDirectlyUnlessAnotherFileStepsIn(String flags, String bolt)
      throws IOException {
    Path linked =
        lab.compileAs("libwork.so", "traps/exported.c", (flags + " -shared -fPIC").split(" ", -1));
    Path host = lab.compile("traps/host.c", "-L.", "-lwork");
    Path other = lab.compileAs("other.so", "traps/exported.c", "-shared", "-fPIC", "-DOTHER");
    RewrittenFile library = RewrittenFile.stripped(lab, linked, bolt);
    Profile counts =
        library.count(library.instrumented(), "env", "LD_LIBRARY_PATH=instrumented", host);
    assertThat(library.calls(counts, false))
        .containsAllEntriesOf(Map.of("through_stub", 70L, "own", 70L));
    assertThat(
            lab.call("objdump", "--disassemble=library_work", library.released(counts)).ok().out())
        .contains("<wellworn_guards")
        .doesNotContain("through_stub");
    lab.ok("verify", library.file, library.copy("released"));
    Set<String> seen = new HashSet<>();
    for (String preload : List.of("LD_PRELOAD=", "LD_PRELOAD=" + other)) {
      String expected = lab.call("env", preload, "LD_LIBRARY_PATH=stripped", host).ok().out();
      assertThat(seen.add(expected)).isTrue();
      for (String copy : List.of("instrumented", "released")) {
        assertThat(lab.call("env", preload, "LD_LIBRARY_PATH=" + copy, host).ok().out())
            .isEqualTo(expected);
      }
    }
  }

  @Test
  void appendedDataStaysAndBssTakesNoRoom() throws IOException {
    Path arena = lab.write("arena.c", "char arena[64 << 20];\n");
    RewrittenFile program = strip("exceptions.cpp", arena.toString(), "newest");
    Files.writeString(program.file, "the payload", StandardOpenOption.APPEND);
    checkAllCopies(program, List.of(), List.of("rare"));
    assertThat(Files.size(program.copy("released"))).isLessThan(16 << 20);
    assertThat(program.copy("released"))
        .content(StandardCharsets.ISO_8859_1)
        .endsWith("the payload");
  }

  @Test
  void partsAddUpToTheWhole() throws IOException {
    RewrittenFile program = strip("addresses.c", "-rdynamic", "newest");
    Path copy = program.instrumented();
    Profile whole = program.count(copy, copy);
    Original original = program.rewriter.withSymbols();
    InstrumentationPlan ample = InstrumentationPlan.of(original, 3L << 30);
    assertThat(ample.fitsWhole()).isTrue();
    List<String> all = ample.functions().stream().map(Functions.Function::name).toList();
    assertThat(ample.parts(all)).containsExactly(all);
    assertThatThrownBy(() -> new InstrumentationPlan(original, 1_000_000).parts(all))
        .isInstanceOf(Problem.class)
        .hasMessageContaining("GB of memory for addresses");

    InstrumentationPlan tight = new InstrumentationPlan(original, ample.peakWhole() - 1);
    assertThat(tight.fitsWhole()).isFalse();
    List<List<String>> parts = tight.parts(all);
    assertThat(parts.stream().flatMap(List::stream)).isEqualTo(all);
    assertThat(parts)
        .hasSizeGreaterThan(1)
        .noneMatch(part -> part.containsAll(List.of("main", "by_pointer")));
    List<Profile> profiles = new ArrayList<>();
    for (List<String> part : parts) {
      program.rewriter.instrument(lab.file("live"), copy, part);
      profiles.add(program.count(copy, copy));
    }
    assertThat(InstrumentationPlan.merge(profiles)).isEqualTo(whole);
  }
}
