package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.wellworn.layout.CodeMap.Jump.NOWHERE;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.CodeMap.Jump;
import org.wellworn.profile.Profile;

class CountCorrectionTest {
  private static Profile mended(Profile.Builder counts, Jump... jumps) {
    return CountCorrection.of(
        counts.build(), new CodeMap(Map.of(), f -> f.equals("f") ? List.of(jumps) : List.of()));
  }

  private static Profile.Builder calledOften() {
    return new Profile.Builder().add("main", 5, "f", 0, 1000);
  }

  @Test
  void whatDoesNotLeaveFallsThrough() {
    Profile.Builder counts = calledOften().add("f", 4, "f.cold/1", 0, 100);
    assertThat(mended(counts, new Jump(0, 4, NOWHERE, 10), new Jump(10, 12, NOWHERE, 18)))
        .isEqualTo(counts.add("f", 4, "f", 10, 900).add("f", 12, "f", 18, 900).build());
  }

  @Test
  void noFlowPassesAReturn() {
    assertThat(mended(calledOften(), new Jump(20, 24, NOWHERE, 30)))
        .isEqualTo(calledOften().build());
  }

  @Test
  void roundingDoesNotWarmABlockThatNeverRan() {
    Profile.Builder counts = calledOften().add("f", 4, "f", 40, 998);
    assertThat(mended(counts, new Jump(0, 4, 40, 6))).isEqualTo(counts.build());
  }

  @Test
  void arrivalsAtASecondEntryCountOnce() {
    Profile.Builder twice = calledOften().add("f", 4, "f", 40, 1000);
    twice.add(Profile.OUTSIDE, Profile.place(twice.function("f"), 40), 1030);
    Profile.Builder once = calledOften().add("f", 4, "f", 40, 1000);
    once.add(Profile.OUTSIDE, Profile.place(once.function("f"), 40), 30);
    assertThat(mended(twice)).isEqualTo(once.build());
  }
}
