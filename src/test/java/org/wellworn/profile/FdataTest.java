package org.wellworn.profile;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

class FdataTest {
  @Test
  void readsEveryKindOfLine() {
    Profile.Builder expected =
        new Profile.Builder()
            .add("main", 0x1a, "a b\\c/x.c/1", 0, 7)
            .add("main", 2, "mainly", 0, Long.MAX_VALUE);
    expected.add(Profile.OUTSIDE, Profile.place(expected.function("main"), 0), 1);
    String file =
        """
        boltedcollection
        0 [unknown] ffffffff81000000 1 main 0 0 1

          1  main 1A\t2 a\\ b\\\\c/x.c/1 0 3 5\s
        1 main 1a 2 a\\ b\\\\c/x.c/1 0 0 2
        4 main 10 3 [heap] 7ffe00000000 9
        0 libc.so 1 0 libc.so 2 0 4
        1 main 5 1 main 9 0 0
        1 main 2 1 mainly 0 0 18446744073709551615
        1 main 2 1 mainly 0 0 9223372036854775807""";
    assertThat(read(file, FunctionCheck.NONE))
        .isEqualTo(new Fdata.Branches(expected.build(), true));
  }

  @Test
  void samplesAreWrittenBackWithTheHeadersInBoltsOrder() throws IOException {
    String headers = "no_lbr cycles:u\nboltedcollection\n";
    for (String head : List.of(headers, "boltedcollection\nno_lbr cycles:u\n")) {
      Fdata samples = read(head + "2 a\\ b/1 1f 3\n0 [unknown] 0 8\n", FunctionCheck.NONE);
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      FdataWriter.write((Fdata.Samples) samples, out);
      assertThat(out.toString(UTF_8)).isEqualTo(headers + "1 a\\ b/1 1f 3\n");
    }
  }

  @Test
  void theCallerSeesEveryPlaceWithItsLine() {
    List<String> seen = new ArrayList<>();
    read(
        "1 f 1 1 g 0 0 1\n\n0 x 0 1 f 10 0 1\n",
        (function, offset, line) -> seen.add(line + ":" + function + "+" + offset));
    assertThat(seen).containsExactly("1:f+1", "1:g+0", "3:f+16");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1 f 1 1 g 0 0                      | ends before the count
          1 f 1 1 g\\                        | ends inside a function's name
          1 f 1 1 g 0 0 -1                   | expected the count
          1 f 1 1 g 0 0 18446744073709551616 | below 2^64
          1 f 1 1 g 0 0 1 1                  | expected the end of the line
          1 f zz 1 g 0 0 1                   | hexadecimal offset
          1 f 80000000 1 g 0 0 1             | below 2 GiB
          1 f 1 4 g 0 0 1                    | kind from 0 to 2
          6 f 1 1 g 0 0 1                    | kind from 0 to 5
          4 f 1 4 g                          | truncated
          no_lbr                             | follow branch counts
          functions:                         | expected a header
          """)
  void aBadLineIsRefusedWithItsNumberAndCause(String line, String cause) {
    assertThatThrownBy(() -> read("1 f 1 1 f 2 0 1\n" + line, FunctionCheck.NONE))
        .isInstanceOf(Problem.class)
        .hasMessageStartingWith("p.fdata:2: ")
        .hasMessageContaining(cause);
  }

  @Test
  void aFileWithoutCountsIsRefused() {
    for (String file : List.of("", "\n", "no_lbr\n", "1 f 1 1 f 2 0 0\n", "4 f 1 4 g 2 3\n")) {
      assertThatThrownBy(() -> read(file, FunctionCheck.NONE))
          .hasMessage("p.fdata holds no counts for any function");
    }
  }

  private static Fdata read(String file, FunctionCheck check) {
    return FdataReader.read(
        TextInput.open(new ByteArrayInputStream(file.getBytes(UTF_8)), "p.fdata"), check);
  }
}
