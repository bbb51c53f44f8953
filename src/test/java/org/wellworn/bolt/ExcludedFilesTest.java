package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.lab.Lab;
import org.wellworn.support.Problem;

class ExcludedFilesTest {
  @RegisterExtension final Lab lab = new Lab();

  private String reason(Path file) throws IOException {
    return ExcludedFiles.reason(file).orElse("");
  }

  private Path library(String name) throws IOException {
    return Path.of(lab.call("gcc", "-print-file-name=" + name).ok().out().strip());
  }

  @Test
  void knowsTheCLibraryAndTheLoader() throws IOException {
    assertThat(reason(library("libc.so.6"))).contains("C library");
    assertThat(reason(library("libm.so.6"))).contains("C library");
    assertThat(reason(library("gconv/UTF-16.so"))).contains("C library");
    assertThat(reason(library("ld-linux-x86-64.so.2"))).contains("loader");
    assertThat(reason(library("libstdc++.so.6"))).isEmpty();
    assertThat(reason(lab.write("text", "UPX!"))).isEmpty();
    assertThatThrownBy(() -> InputCheck.inspect(library("libc.so.6")))
        .isInstanceOf(Problem.class)
        .hasMessageContaining("is never rewritten: it is the C library");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          int plain;                                         | true                 | ''
          int plain;                                         | chmod u+s p          | setuid
          int plain;                                         | chmod g+s p          | setgid
          int plain;                                         | touch .p.hmac        | its own bytes
          int plain;                                         | touch p.chk          | its own bytes
          int BORINGSSL_integrity_test;                      | true                 | its own bytes
          int plain; | echo "~Module signature appended~" >>p                       | signed
          int plain; | echo UPX! >m; dd if=m of=p bs=1 seek=236 conv=notrunc        | packed
          int caml_call_gc;                                  | true                 | OCaml
          const char *name = "GHCRTS";                       | true                 | Haskell
          int v8_Default_embedded_blob_code_;                | true                 | V8
          int go __attribute__((section(".gopclntab")));     | true                 | Go code
          """)
  void knowsEachKindByItsMark(String source, String change, String expected) throws IOException {
    lab.write("p.c", source + "\nint main(void) {}\n");
    lab.shell("gcc -s -rdynamic p.c -o p && " + change).ok();
    assertThat(reason(lab.file("p")))
        .contains(expected)
        .matches(text -> text.isEmpty() == expected.isEmpty());
  }
}
