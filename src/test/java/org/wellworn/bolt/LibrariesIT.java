package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Lab;

/** A shared library as the target. */
class LibrariesIT {
  private static final String SONAME = "libwork.so.1";

  @RegisterExtension final Lab lab = new Lab();

  private Path library(String... flags) throws IOException {
    Stream<String> usual = Stream.of("-shared", "-fPIC", "-Wl,-soname," + SONAME);
    Path file =
        lab.compileAs(
            "lib/libwork.so.1.2",
            "traps/library.c",
            Stream.concat(usual, Stream.of(flags)).toArray(String[]::new));
    return Files.createSymbolicLink(file.resolveSibling(SONAME), file.getFileName());
  }

  private Path linkedHost(Path library) throws IOException {
    return lab.compile("traps/host.c", library.toString(), "-Wl,-rpath," + library.getParent());
  }

  private Path loadingHost() throws IOException {
    return lab.compileAs("loader", "traps/host.c", "-DLOAD", "-Wl,-rpath," + lab.file("lib"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"newest", "19"})
  void linked(String bolt) throws IOException {
    Path file = library();
    Path host = linkedHost(file);
    String expected = lab.call(host).ok().out();
    Subject library = new Subject(lab, file, Subject.bolt(bolt));
    assertThat(library.run(host).out()).isEqualTo(expected);
    assertThat(library.calls())
        .containsAllEntriesOf(Map.of("in_constructor", 5L, "in_library", 70L));
    library.release();
    assertThat(library.run(host).out()).isEqualTo(expected);
    assertThat(library.run("env", "SHOW_LIBRARY=1", host).out())
        .isEqualTo(lab.served("p") + "\n")
        .startsWith(lab.home().toString());
  }

  @Test
  void loadedAndInstalled() throws IOException {
    Path file = library();
    byte[] original = Files.readAllBytes(file);
    Path host = loadingHost();
    String expected = lab.call(host, SONAME).ok().out();
    Subject library = new Subject(lab, file, "");
    assertThat(library.run(host, file).out()).isEqualTo(expected);
    assertThat(library.calls())
        .containsAllEntriesOf(Map.of("in_constructor", 10L, "in_library", 70L));
    library.release();
    Path release = lab.served("p");
    assertThat(library.run("env", "SHOW_LIBRARY=1", host, SONAME).out()).startsWith(release + "\n");

    library.ok("install", "p");
    assertThat(file).hasSameBinaryContentAs(release);
    assertThat(lab.call(host, file).ok().out()).isEqualTo(expected);
    library.ok("uninstall", "p");
    assertThat(file).isSymbolicLink().hasBinaryContent(original);
  }

  @Test
  void runnableLibraryIsCountedInPlaceBelowScripts() throws IOException {
    Path file = library("-DRUNNABLE");
    Path host = linkedHost(file);
    Subject library = new Subject(lab, file, "");
    library.ok("run", "--in-place", "p", "--", "sh", "-c", "sh -c '" + host + "; true'; true");
    assertThat(library.calls()).containsEntry("in_library", 70L);
  }

  @ParameterizedTest
  @CsvSource({"'-Wl,-z,pack-relative-relocs', 19", "-fuse-ld=lld, newest"})
  void withoutStartFiles(String flag, String bolt) throws IOException {
    Path file = library("-nostartfiles", flag);
    Subject library = new Subject(lab, file, Subject.bolt(bolt));
    library.run(linkedHost(file));
    assertThat(library.calls())
        .containsAllEntriesOf(Map.of("in_constructor", 5L, "in_library", 70L));
  }

  @Test
  void withoutAnyStartUpFunction() throws IOException {
    Path file = lab.compile("traps/plugin.c", "-shared", "-fPIC", "-nostartfiles");
    assertThat(new Subject(lab, file, "").said()).contains("cannot be recorded", "DT_INIT");
    assertThat(lab.ok("doctor", file).out()).contains("DT_INIT");
  }
}
