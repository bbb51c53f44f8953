package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.sandbox.Cachegrind.Geometry;

class CachegrindTest {
  @TempDir Path folder;

  @Test
  void totalsAreFoundByTheNamesOfTheirEvents() throws IOException {
    Path report =
        Files.writeString(
            folder.resolve("report"),
            "cmd: ./p\nevents: Dr Ir ILmr I1mr \nfn=main\n3 1 1 1 1\nsummary: 5 9000000000 7 80\n");

    assertThat(Cachegrind.read(report)).contains(new Cachegrind.Counts(9_000_000_000L, 80, 7));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "events: Ir I1mr ILmr\n3 1 1 1\n",
        "events: Ir I1mr ILmr\nsummary: 5 2",
        "events: Ir\nsummary: 5\n"
      })
  void reportThatIsCutShortOrWithoutMissesGivesNoCounts(String text) throws IOException {
    assertThat(Cachegrind.read(Files.writeString(folder.resolve("report"), text))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"32K,8,64", "32768,0,64", "32768,8,48", "49152,8,64", "32768,8"})
  void cacheThatCannotBeSimulatedIsRefused(String text) {
    assertThatThrownBy(() -> Geometry.parse(text)).hasMessageContaining(text);
  }

  @Test
  void waysNeedNotBeAPowerOfTwo() {
    assertThat(Geometry.parse("49152, 12, 64")).isEqualTo(new Geometry(49152, 12, 64));
  }
}
