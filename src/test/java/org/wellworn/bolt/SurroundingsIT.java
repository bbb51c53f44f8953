package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.elf.Elf;
import org.wellworn.lab.Lab;
import org.wellworn.profile.Profile;

/** A release keeps all that surrounds the code, whether or not the file was linked for BOLT. */
class SurroundingsIT {
  @RegisterExtension final Lab lab = new Lab();

  private RewrittenFile link(String source, String flags, String bolt) throws IOException {
    return RewrittenFile.whole(lab, lab.compile("traps/" + source, flags.split(" ", -1)), bolt);
  }

  @ParameterizedTest
  @CsvSource({
    "'-Wl,-z,pack-relative-relocs', newest",
    "-fno-pie -no-pie, 19",
    "-mcmodel=large -fno-pie -no-pie, newest",
    "-mcmodel=large -fPIC -fuse-ld=lld, newest",
    "-mcmodel=medium -fuse-ld=lld, newest"
  })
  void addressesKeepTheirValuesInEveryCodeModel(String flags, String bolt) throws IOException {
    Path plugin = lab.compile("traps/plugin.c", "-shared", "-fPIC");
    RewrittenFile program = link("addresses.c", flags + " -rdynamic", bolt);
    Path release = program.releasedFor(plugin);
    program.keepsOldBytes(release);
    program.agrees(release, plugin);
    program.agrees(program.copy("instrumented"), plugin);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-pie",
        "-no-pie -fuse-ld=gold",
        "-fuse-ld=lld",
        "-static-pie",
        "arena.c",
        "arena.c -fuse-ld=lld"
      })
  void aReleaseSurvivesEachStripToolAndItsBssTakesNoRoom(String flags) throws IOException {
    lab.write("arena.c", "char arena[1 << 30];\n");
    RewrittenFile program = link("exceptions.cpp", flags, "newest");
    Path release = program.releasedFor();
    assertThat(Files.size(release)).isLessThan(16 << 20);
    program.agrees(release, "rare");
    for (String tool : List.of("strip", "llvm-strip", "eu-strip")) {
      assertThat(lab.call(tool, release, "-o", program.copy(tool)).ok().err()).isEmpty();
      program.agrees(program.copy(tool), "rare");
    }
  }

  @Test
  void aLibrarySurvivesStripAndCanBeLinkedAgainst() throws IOException {
    Path file = lab.compileAs("libwork.so", "traps/exported.c", "-shared", "-fPIC");
    Path host = lab.compile("traps/host.c", "-L.", "-lwork");
    RewrittenFile library = RewrittenFile.whole(lab, file, "newest");
    Path release =
        library.released(
            library.count(library.instrumented(), "env", "LD_LIBRARY_PATH=instrumented", host));
    lab.call("strip", release, "-o", library.copy("smaller")).ok();
    assertThat(lab.call("nm", "-D", release).ok()).isEqualTo(lab.call("nm", "-D", file).ok());
    Path relinked = lab.compileAs("relinked", "traps/host.c", "-Lsmaller", "-lwork");
    assertThat(lab.call("env", "LD_LIBRARY_PATH=smaller", relinked).ok())
        .isEqualTo(lab.call("env", "LD_LIBRARY_PATH=.", host).ok());
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Wl,--build-id=sha1", "-fuse-ld=lld -Wl,--build-id=fast"})
  void eachReleaseHasABuildIdOfItsOwnAndKeepsTheOtherNotes(String flags) throws IOException {
    RewrittenFile program = link("inlined.c", flags, "newest");
    String original = Elf.open(program.file).buildId();
    String first = Elf.open(program.releasedFor()).buildId();
    Path release = program.releasedFor("rare");
    String second = Elf.open(release).buildId();
    assertThat(Stream.of(original, first, second).map(id -> id.substring(0, 16)))
        .doesNotHaveDuplicates();
    assertThat(second).hasSameSizeAs(original);
    assertThat(CodeMaps.isReleaseOf(original, Elf.open(release))).isTrue();
    assertThat(CodeMaps.isReleaseOf(first, Elf.open(release))).isFalse();
    assertThat(lab.call("readelf", "-n", release).ok().out().replace(second, original))
        .contains(lab.call("readelf", "-n", program.file).ok().out());
  }

  @ParameterizedTest
  @ValueSource(strings = {"19", "newest"})
  void libcxxCatchesExceptionsAtAFixedAddress(String bolt) throws IOException {
    lab.shell(
            "clang++ -O2 -Dnoipa=noinline -stdlib=libc++ -fno-pie -no-pie -o program "
                + Lab.source("traps/exceptions.cpp"))
        .ok();
    RewrittenFile program = RewrittenFile.whole(lab, lab.file("program"), bolt);
    program.agrees(program.releasedFor(), "rare");
    program.agrees(program.copy("instrumented"), "rare");
    assertThat(SkipList.of(program.rewriter).read()).isEmpty();
  }

  @Test
  void callsThatFindNoRoomInTheTableAreReported() throws IOException {
    String functions =
        IntStream.range(0, 200)
            .mapToObj("int f%1$d(int x) { return x + %1$d; }"::formatted)
            .collect(Collectors.joining("\n"));
    String names =
        IntStream.range(0, 200).mapToObj("f%d"::formatted).collect(Collectors.joining(","));
    lab.write(
        "calls.c",
        "%s int (*volatile all[])(int) = {%s}; int main(void) { for (int i = 0; i < 200; i++) { %s } }"
            .formatted(functions, names, "all[i](i);".repeat(200)));
    lab.call("gcc", "-O1", "calls.c", "-o", "calls").ok();
    RewrittenFile program = RewrittenFile.whole(lab, lab.file("calls"), "newest");
    Path instrumented = program.instrumented();
    Profile counts = program.count(instrumented, instrumented);
    long counted = program.calls(counts, false).values().stream().mapToLong(Long::longValue).sum();
    assertThat(program.notes.said)
        .singleElement()
        .asString()
        .contains("was full", String.format(Locale.ROOT, " %,d of them", 200 * 200 - counted));
  }
}
