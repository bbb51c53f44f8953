package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.wellworn.profile.Profile;

class PettisHansenOrderTest {
  @Test
  void chainsTurnSoThatTheirClosestFunctionsMeet() {
    Profile calls =
        new Profile.Builder()
            .add("a", 1, "b", 0, 100)
            .add("c", 1, "d", 0, 90)
            .add("a", 2, "d", 0, 10)
            .add("b", 1, "c", 0, 1)
            .add("alone", 1, "alone", 5, 7)
            .build();

    assertThat(String.join(" ", PettisHansenOrder.order(calls)))
        .isIn("b a d c alone", "c d a b alone");
  }

  @Test
  void callsFromAWholeChainAddUp() {
    Profile calls =
        new Profile.Builder()
            .add("a", 1, "b", 0, 100)
            .add("a", 2, "both", 0, 6)
            .add("b", 1, "both", 0, 5)
            .add("a", 3, "one", 0, 8)
            .build();

    List<String> order = PettisHansenOrder.order(calls);
    assertThat(Math.abs(order.indexOf("a") - order.indexOf("both"))).isOne();
  }

  @Property(tries = 50, seed = "1")
  void everyFunctionIsPlacedOnce(@ForAll long seed) {
    Random random = new Random(seed);
    Profile.Builder calls = new Profile.Builder();
    for (int i = 0; i < 80; i++) {
      calls.add("f" + random.nextInt(40), 1, "f" + random.nextInt(40), 0, 1 + random.nextInt(5));
    }
    Profile profile = calls.build();

    assertThat(PettisHansenOrder.order(profile))
        .containsExactlyInAnyOrderElementsOf(profile.functions());
  }
}
