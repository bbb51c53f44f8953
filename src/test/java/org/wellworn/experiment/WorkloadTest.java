package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Collections;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.wellworn.support.Problem;

class WorkloadTest {
  private static final List<String> INPUTS = List.of("a", "b", "c", "d", "e");

  @Property(tries = 100, seed = "1")
  void eachInputOccursSixTimesInAnOrderThatTheSeedFixes(
      @ForAll Workload workload, @ForAll @IntRange(min = 1, max = 4) int split, @ForAll long seed) {
    Workload.Sequence sequence = workload.draw(INPUTS, split, seed);

    assertThat(sequence).isEqualTo(workload.draw(INPUTS, split, seed));
    assertThat(sequence.inputs()).hasSize(30);
    assertThat(INPUTS).allMatch(input -> Collections.frequency(sequence.inputs(), input) == 6);
  }

  @Test
  void anotherSeedGivesAnotherOrder() {
    assertThat(Workload.STEADY.draw(INPUTS, 2, 1)).isNotEqualTo(Workload.STEADY.draw(INPUTS, 2, 2));
  }

  @Test
  void changesLieBetweenTheGroups() {
    Workload.Sequence abrupt = Workload.ABRUPT.draw(INPUTS, 2, 1);
    Workload.Sequence returning = Workload.RETURNING.draw(INPUTS, 2, 1);

    assertThat(abrupt.changes()).containsExactly(12);
    assertThat(abrupt.inputs().subList(0, 12)).containsOnly("a", "b");
    assertThat(returning.changes()).containsExactly(6, 24);
    assertThat(returning.inputs().subList(6, 24)).containsOnly("c", "d", "e");
    assertThat(returning.inputs().subList(24, 30)).containsOnly("a", "b");
  }

  @Test
  void driftMixesNeighboursButNotTheEnds() {
    List<String> runs = Workload.DRIFT.draw(INPUTS, 2, 1).inputs();

    assertThat(runs.indexOf("b")).isLessThan(runs.lastIndexOf("a"));
    assertThat(runs.lastIndexOf("a")).isLessThan(runs.indexOf("d"));
  }

  @Test
  void scheduleTakesWhatItLeavesOutFromTheDefaults() {
    List<Contender> usual = List.of(Contender.PAPER);

    assertThat(Schedule.parse("Drift", 3, usual)).isEqualTo(new Schedule(Workload.DRIFT, 3, usual));
    assertThat(Schedule.parse("abrupt::adaptive+merged", 3, usual).contenders())
        .containsExactly(Contender.ORIGINAL, Contender.MERGED, Contender.ADAPTIVE);
    assertThatThrownBy(() -> Schedule.parse("abrupt:often", 3, usual)).isInstanceOf(Problem.class);
  }
}
