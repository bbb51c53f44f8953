package org.wellworn.model.adaptive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.wellworn.model.adaptive.AdaptiveHistory.Kind;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

class AdaptivePropertiesTest {
  @Property(seed = "1", tries = 100)
  void equalRunsGiveTheirVeryCounts(@ForAll long seed) {
    Profile run = run(new Random(seed), 40);
    AdaptiveHistory history = new AdaptiveHistory();
    for (int i = 0; i < 7; i++) {
      history.fold(run);
      assertThat(history.expected()).isEqualTo(run);
    }
  }

  @Property(seed = "2", tries = 40)
  void anyRunsLeaveASoundHistoryThatStoringDoesNotAlter(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    AdaptiveHistory history = new AdaptiveHistory();
    AdaptiveHistory stored = new AdaptiveHistory();
    for (int i = 0; i < 40; i++) {
      Profile run = random.nextBoolean() ? run(random, 63) : Runs.noisy(i / 10, random);
      stored = read(bytes(stored));
      AdaptiveHistory.Folded folded = history.fold(run);
      assertThat(stored.fold(run)).isEqualTo(folded);
      assertThat(folded.weight()).isPositive().isLessThanOrEqualTo(1);
      assertThat(folded.changedRunsAgo()).isNotIn(1, 2);
      Profile expected = history.expected();
      assertThat(stored.expected()).isEqualTo(expected);
      assertThat(expected.total()).isLessThan(0x1p49);
      assertThat(new Profile.Builder().addAll(expected).addAll(run).build().size())
          .isEqualTo(expected.size());
      assertThat(history.kinds()).hasSizeLessThanOrEqualTo(12);
      assertThat(history.kinds().stream().mapToDouble(Kind::weight).sum())
          .isCloseTo(1, within(1e-9));
    }
  }

  @Property(seed = "3", tries = 300)
  void distanceIsAMetric(@ForAll long seed) {
    Random random = new Random(seed);
    Profile a = run(random, 40);
    Profile b = run(random, 63);
    Profile c = run(random, 10);
    assertThat(AdaptiveHistory.distance(a, new Profile.Builder().addAll(a).addAll(a).build()))
        .isCloseTo(0, within(1e-7));
    assertThat(AdaptiveHistory.distance(a, Runs.of(0))).isEqualTo(1);
    assertThat(AdaptiveHistory.distance(a, b))
        .isBetween(0.0, 1.0)
        .isEqualTo(AdaptiveHistory.distance(b, a))
        .isLessThanOrEqualTo(
            AdaptiveHistory.distance(a, c) + AdaptiveHistory.distance(c, b) + 1e-7);
  }

  @Property(seed = "4", tries = 500)
  void aDamagedStateIsRefusedOrUsable(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    AdaptiveHistory history = new AdaptiveHistory();
    history.fold(run(random, 20));
    history.fold(run(random, 20));
    byte[] bytes = bytes(history);
    assertThatThrownBy(() -> read(Arrays.copyOf(bytes, random.nextInt(bytes.length))))
        .isInstanceOf(Problem.class);
    bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
    try {
      AdaptiveHistory damaged = read(bytes);
      assertThat(damaged.fold(Runs.of(0)).weight()).isBetween(0.0, 1.0);
    } catch (Problem refusal) {
      assertThat(refusal).hasMessageContaining("stored");
    }
  }

  @Example
  void aLargeKindIsStoredWhole() throws IOException {
    Profile.Builder run = new Profile.Builder();
    for (int edge = 0; edge < 20_000; edge++) {
      run.add("f", edge, "f", 0, edge + 1);
    }
    AdaptiveHistory history = new AdaptiveHistory();
    history.fold(run.build());
    assertThat(read(bytes(history)).expected()).isEqualTo(run.build());
  }

  @Example
  void theStateStopsGrowing() throws IOException {
    AdaptiveHistory history = new AdaptiveHistory();
    int[] sizes = new int[2];
    for (int half = 0; half < 2; half++) {
      for (int run = 0; run < 1100; run++) {
        history.fold(Runs.of(run % 5));
      }
      sizes[half] = bytes(history).length;
    }
    assertThat(sizes[1]).isEqualTo(sizes[0]);
  }

  private static Profile run(Random random, int countBits) {
    Profile.Builder run = new Profile.Builder().add("f0", 0, "f1", 0, 1);
    for (int left = random.nextInt(40); left > 0; left--) {
      long from = Profile.place(run.function("f" + random.nextInt(6)), random.nextInt(2));
      long to = Profile.place(run.function("f" + random.nextInt(6)), random.nextInt(2));
      long count = random.nextLong() >>> (63 - random.nextInt(countBits));
      run.add(random.nextInt(9) == 0 ? Profile.OUTSIDE : from, to, count);
    }
    return run.build();
  }

  private static byte[] bytes(AdaptiveHistory history) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    history.writeTo(new DataOutputStream(bytes));
    return bytes.toByteArray();
  }

  private static AdaptiveHistory read(byte[] bytes) throws IOException {
    return AdaptiveHistory.readFrom(new DataInputStream(new ByteArrayInputStream(bytes)));
  }
}
