package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class OutputVariationTest {
  @Test
  void aSteadyOriginalAllowsNothingElse() {
    assertThat(OutputVariation.explains(List.of("a\n", "a\n"), "a\n")).isTrue();
    assertThat(OutputVariation.explains(List.of("a\n", "a\n"), "a \n")).isFalse();
  }

  @Test
  void onlyTheWordsThatVaryMayDiffer() {
    List<String> samples =
        List.of("sum 5\ntook 0.12 s for 3 rows\n", "sum 5\ntook 0.15 s for 3 rows\n");
    assertThat(OutputVariation.explains(samples, "sum 5\ntook 1.02 s for 3 rows\n")).isTrue();
    assertThat(OutputVariation.explains(samples, "sum 6\ntook 0.12 s for 3 rows\n")).isFalse();
    assertThat(OutputVariation.explains(samples, "sum 5\ntook 0.12 s for 4 rows\n")).isFalse();
    assertThat(OutputVariation.explains(samples, "sum 5\n")).isFalse();
  }

  @Test
  void shuffledLinesMustAllBeThere() {
    List<String> samples = List.of("a\nb\nc\n", "c\na\nb\n");
    assertThat(OutputVariation.explains(samples, "b\nc\na\n")).isTrue();
    assertThat(OutputVariation.explains(samples, "b\nc\nd\n")).isFalse();
  }

  @Test
  void whenTheLengthVariesTheCommonLinesMustBeThere() {
    List<String> samples = List.of("tick\ndone 7\n", "tick\ntick\ndone 7\n");
    assertThat(OutputVariation.explains(samples, "tick\ntick\ntick\ndone 7\n")).isTrue();
    assertThat(OutputVariation.explains(samples, "tick\ndone 8\n")).isFalse();
  }

  @Property(seed = "3", tries = 300)
  void aChangedSteadyByteInBinaryOutputIsFound(@ForAll long seed) {
    Random random = new Random(seed);
    char[] bytes = new char[200];
    for (int i = 1; i < bytes.length; i++) {
      bytes[i] = (char) random.nextInt(256);
    }
    List<String> samples = new ArrayList<>();
    for (char stamp = 1; stamp <= 3; stamp++) {
      bytes[10] = stamp;
      samples.add(new String(bytes));
    }
    String third = samples.remove(2);
    bytes[12 + random.nextInt(188)] ^= 1;
    assertThat(OutputVariation.explains(samples, third)).isTrue();
    assertThat(OutputVariation.explains(samples, new String(bytes))).isFalse();
  }
}
