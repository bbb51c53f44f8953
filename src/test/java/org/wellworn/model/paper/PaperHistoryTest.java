package org.wellworn.model.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.wellworn.model.paper.PaperSettings.DEFAULT;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalDouble;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

class PaperHistoryTest {
  private static final String FIRST = "main+0x0 main+0x10";

  private static Profile branch(long first, long second) {
    return new Profile.Builder()
        .add("main", 5, "main", 0x10, first)
        .add("main", 5, "main", 0x20, second)
        .build();
  }

  private static Map<String, Double> labels(PaperHistory history) {
    Map<String, Double> labels = new HashMap<>();
    history.forEachEdge((from, to, p0) -> labels.put(from + " " + to, p0));
    return labels;
  }

  private static byte[] bytes(PaperHistory history) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    history.writeTo(new DataOutputStream(bytes));
    return bytes.toByteArray();
  }

  private static PaperHistory read(byte[] bytes) throws IOException {
    return PaperHistory.readFrom(new DataInputStream(new ByteArrayInputStream(bytes)));
  }

  private static PaperSettings settings(boolean relative, OptionalDouble t0, MissingLabel missing) {
    return new PaperSettings(0.8, 1, relative, t0, 1e-6, missing, 1);
  }

  @Test
  void reproducesTheWorkedExample() {
    double[][] rows = {
      {2, 9, 0.800000, 2.000000, 0.100000},
      {3, 3, 0.915776, 2.533739, 0.643566},
      {1, 5, 0.463206, 2.207698, 0.578637}
    };
    PaperHistory history = new PaperHistory();
    for (double[] row : rows) {
      double alpha = history.fold(branch((long) row[1], 10 - (long) row[1]), row[0], DEFAULT);
      assertThat(alpha).isCloseTo(row[2], within(5e-7));
      assertThat(history.meanSeconds()).isCloseTo(row[3], within(5e-7));
      assertThat(labels(history).get(FIRST)).isCloseTo(row[4], within(5e-7));
    }
    assertThat(history.runs()).isEqualTo(3);
  }

  @Test
  void aMissingLabelIsEpsilonOrItsComplement() {
    for (MissingLabel missing : MissingLabel.values()) {
      PaperSettings settings = settings(false, OptionalDouble.empty(), missing);
      PaperHistory history = new PaperHistory();
      history.fold(branch(1, 1), 1, settings);
      history.fold(branch(0, 1), 1, settings);
      double p = missing == MissingLabel.EPSILON ? 1e-6 : 1 - 1e-6;
      double expected = Math.pow(p, 0.8) / (Math.pow(p, 0.8) + Math.pow(1 - p, 0.8));
      assertThat(labels(history).get(FIRST)).isCloseTo(expected, within(1e-12));
    }
  }

  @Test
  void relativeGammaIgnoresTheUnitOfTime() {
    PaperSettings settings = settings(true, OptionalDouble.of(100), MissingLabel.EPSILON);
    assertThat(new PaperHistory().fold(branch(1, 1), 200, settings))
        .isCloseTo(0.915776, within(5e-7));
  }

  @Property(tries = 200, seed = "1")
  void alphaStaysStrictlyBetweenZeroAndOne(@ForAll double time, @ForAll boolean relative) {
    for (double t0 : new double[] {0, 1, Double.MAX_VALUE}) {
      PaperSettings settings = settings(relative, OptionalDouble.of(t0), MissingLabel.EPSILON);
      assertThat(new PaperHistory().fold(branch(1, 1), Math.abs(time), settings))
          .isStrictlyBetween(0.0, 1.0);
    }
  }

  @Test
  void refusesValuesOutOfRange() {
    PaperHistory history = new PaperHistory();
    assertThatThrownBy(() -> history.fold(branch(1, 1), Double.NaN, DEFAULT))
        .isInstanceOf(Problem.class);
    assertThat(history.runs()).isZero();
    OptionalDouble none = OptionalDouble.empty();
    MissingLabel missing = MissingLabel.EPSILON;
    assertThatThrownBy(() -> new PaperSettings(1, 1, false, none, 0.1, missing, 0))
        .hasMessageContaining("alpha0");
    assertThatThrownBy(() -> new PaperSettings(0.5, -1, false, none, 0.1, missing, 0))
        .hasMessageContaining("gamma");
    assertThatThrownBy(() -> new PaperSettings(0.5, 1, false, none, 0, missing, 0))
        .hasMessageContaining("epsilon");
    assertThatThrownBy(() -> settings(false, OptionalDouble.of(-1), missing))
        .hasMessageContaining("t0");
  }

  @Property(tries = 100, seed = "2")
  void aRestoredHistoryFoldsLikeTheOriginal(@ForAll long seed) throws IOException {
    PaperHistory history = RandomRuns.history(seed, DEFAULT);
    PaperHistory restored = read(bytes(history));
    assertThat(restored.fold(branch(1, 2), 2, DEFAULT))
        .isEqualTo(history.fold(branch(1, 2), 2, DEFAULT));
    assertThat(labels(restored)).isEqualTo(labels(history));
    assertThat(bytes(restored)).isEqualTo(bytes(history));
  }

  @Test
  void storesLargeHistoriesInSpaceThatMoreRunsDoNotGrow() throws IOException {
    Profile.Builder chain = new Profile.Builder();
    String name = "n".repeat(70_000);
    for (int block = 0; block < 20_000; block++) {
      chain.add(name, block, name, block + 1, 1);
    }
    PaperHistory history = new PaperHistory();
    history.fold(chain.build(), 1, DEFAULT);
    int size = bytes(history).length;
    history.fold(chain.build(), 1, DEFAULT);
    assertThat(bytes(history)).hasSize(size);
    assertThat(read(bytes(history)).toProfile()).isEqualTo(history.toProfile());
  }

  @Test
  void refusesDamagedAndNewerInput() throws IOException {
    PaperHistory history = new PaperHistory();
    history.fold(branch(9, 1), 1, DEFAULT);
    byte[] sound = bytes(history);
    for (int length = 0; length < sound.length; length++) {
      byte[] cut = Arrays.copyOf(sound, length);
      assertThatThrownBy(() -> read(cut)).isInstanceOf(IOException.class);
    }
    sound[sound.length - Double.BYTES] = -1;
    assertThatThrownBy(() -> read(sound)).hasMessageContaining("not a probability");
    sound[7] = 2;
    assertThatThrownBy(() -> read(sound)).isInstanceOf(Problem.class);
  }

  @Test
  void kindsKeepTheOrderThatTheFormatStores() {
    assertThat(Kind.values()).startsWith(Kind.BRANCH, Kind.CALL, Kind.RETURN, Kind.OUTSIDE_CALL);
  }

  @Test
  void exportsProbabilitiesAsCounts() {
    PaperHistory history = new PaperHistory();
    history.fold(branch(9, 1), 1, DEFAULT);
    assertThat(history.toProfile()).isEqualTo(branch(900_000, 100_000));
  }

  @Test
  void translationMovesContinuationsWithTheirCallsAndDropsTheRest() {
    PlaceMap doubled =
        new PlaceMap() {
          @Override
          public @Nullable Place block(Place old) {
            return old.offset() == 0x20 ? null : instruction(old);
          }

          @Override
          public Place instruction(Place old) {
            return new Place(old.function().equals("f") ? "z" : "main", 2 * old.offset());
          }
        };
    Profile run = new Profile.Builder().addAll(branch(9, 1)).add("main", 2, "f", 0, 10).build();
    PaperHistory history = new PaperHistory();
    history.fold(run, 3, DEFAULT);
    PaperHistory moved = history.translate(doubled);
    assertThat(labels(moved))
        .containsOnlyKeys("main+0x0 z+0x0", "z+0x0 main+0x5", "main+0x5 main+0x20")
        .containsEntry("main+0x5 main+0x20", 0.1);
    assertThat(moved.toProfile()).isEqualTo(doubled.apply(history.toProfile()));
    assertThat(moved.meanSeconds()).isEqualTo(3);
    assertThat(moved.runs()).isEqualTo(1);
  }
}
