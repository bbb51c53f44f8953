package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

class BisectionTest {
  @Property(seed = "5", tries = 300)
  void findsTheLastOfItemsThatFailTogether(
      @ForAll @IntRange(max = 100) int size,
      @ForAll @Size(max = 3) Set<@IntRange(max = 110) Integer> together)
      throws IOException {
    List<Integer> items = IntStream.range(0, size).boxed().toList();
    AtomicInteger trials = new AtomicInteger();
    Optional<Integer> culprit =
        Bisection.culprit(
            items,
            some -> {
              trials.incrementAndGet();
              return some.containsAll(together);
            });
    assertThat(culprit).isEqualTo(together.stream().max(Integer::compare).filter(i -> i < size));
    assertThat(trials).hasValueLessThanOrEqualTo(8);
  }
}
