package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.support.Problem;

class BenchmarkFileTest {
  private static final String GOOD =
      """
      program = "bin/tool"

      [env]
      LEVEL = 3

      [[input]]
      name = "größe"
      args = ["--in=data.txt", 10]

      [[input]]
      name = "second"
      stdin = "data.txt"
      """;

  @TempDir Path folder;

  @BeforeEach
  void files() throws IOException {
    Files.writeString(Files.createDirectory(folder.resolve("bin")).resolve("tool"), "");
    Files.writeString(folder.resolve("data.txt"), "one");
  }

  private Benchmark read(String text, Charset charset) throws IOException {
    return BenchmarkFile.read(Files.writeString(folder.resolve("e.toml"), text, charset));
  }

  @Test
  void pathsAreFromTheFilesFolderAndWholeNumbersAreText() throws IOException {
    Benchmark subject = read(GOOD, UTF_8);

    assertThat(subject.program()).isEqualTo(folder.toRealPath().resolve("bin/tool"));
    assertThat(subject.environment()).containsEntry("LEVEL", "3");
    assertThat(subject.input("größe").orElseThrow().args()).containsExactly("--in=data.txt", "10");
  }

  @Test
  void fileFromWindowsMeansTheSame() throws IOException {
    String windows = "\ufeff" + GOOD.replace("\"bin/tool\"", "'bin\\tool'").replace("\n", "\r\n");

    assertThat(read(windows, StandardCharsets.UTF_16LE)).isEqualTo(read(GOOD, UTF_8));
  }

  @Test
  void changedDataMakesAnotherInputButANewNameDoesNot() throws IOException {
    List<String> before = keys(read(GOOD, UTF_8));
    assertThat(keys(read(GOOD.replace("second", "other"), UTF_8))).isEqualTo(before);

    Files.writeString(folder.resolve("data.txt"), "two");
    assertThat(keys(read(GOOD, UTF_8))).doesNotContainAnyElementsOf(before);
  }

  private static List<String> keys(Benchmark subject) {
    return subject.inputs().stream().map(Benchmark.Input::key).toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          bin/tool              | bin/gone          | line 1: .*bin/gone does not exist
          program               | binary            | line 1: unknown key 'binary'
          [env]                 | [environment]     | line 3: unknown key 'environment'
          LEVEL = 3             | LEVEL = 0.50      | line 4: LEVEL cannot hold
          ["--in=data.txt", 10] | "--in data.txt"   | line 8: args must be a list
          name = "second"       | name = "größe"    | line 11: two inputs are named
          name = "second"       | # none            | line 10: name is missing
          stdin = "data.txt"    | stdin = "gone"    | line 12: .*gone does not exist
          stdin = "data.txt"    | unseen = "maybe"  | line 12: unseen cannot be
          stdin = "data.txt"    | status = 256      | line 12: status cannot be
          stdin = "data.txt"    | split = 1         | line 12: unknown key 'split'
          stdin = "data.txt"    | load = ["client"] | line 12: only a server takes a load
          [env]                 | [server]          | line 4: unknown key 'LEVEL'
          "second"              | “second”          | line 11:
          """)
  void mistakeIsNamedWithItsLine(String good, String bad, String message) {
    assertThatThrownBy(() -> read(GOOD.replace(good, bad), UTF_8))
        .isInstanceOf(Problem.class)
        .hasMessageMatching("(?s).*e.toml, " + message + ".*");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          rewrite = []                            | line 1: rewrite lists no file
          rewrite = ["gone.so"]                   | line 1: .*gone.so does not exist
          rewrite = ["bin/tool", "bin/./tool"]    | line 1: rewrite lists .* twice
          server = true                           | line 1: server must be a table
          server = {stop = "INT"}                 | line 1: the server has no ready command
          server = {ready = ["a"], stop = "KILL"} | line 1: a server cannot be stopped with 'KILL'
          server = {ready = ["a"], timeout = 0}   | line 1: timeout cannot be 0
          server = {ready = ["a"]}                | line 7: this input has no load
          """)
  void mistakeAboutFilesOrAServerIsNamedWithItsLine(String line, String message) {
    assertThatThrownBy(() -> read(line + "\n" + GOOD, UTF_8))
        .isInstanceOf(Problem.class)
        .hasMessageMatching("(?s).*e.toml, " + message + ".*");
  }

  @Test
  void changedLoadScriptMakesAnotherInput() throws IOException {
    String server =
        "program = 'bin/tool'\nserver.ready = ['true']\n[[input]]\nname = 'a'\nload = ['sh', 'data.txt']";
    List<String> before = keys(read(server, UTF_8));
    assertThat(keys(read(server.replace("'sh'", "'bash'"), UTF_8))).isNotEqualTo(before);

    Files.writeString(folder.resolve("data.txt"), "two");
    assertThat(keys(read(server, UTF_8))).isNotEqualTo(before);
  }

  @Test
  void fileWithoutInputsIsRefused() {
    assertThatThrownBy(() -> read("program = 'bin/tool'\n[input]\nname = 'a'", UTF_8))
        .hasMessageContaining("line 2: there is no input");
  }
}
