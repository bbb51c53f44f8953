package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.wellworn.settings.Settings;
import org.wellworn.store.Offers;

class RolloutTest {
  @Property(tries = 50, seed = "1")
  void aTenthOfTheHostsGoFirstButAtLeastFive(
      @ForAll @IntRange(max = 400) int size, @ForAll @IntRange(min = 1, max = 1000) int number) {
    List<String> hosts = IntStream.range(0, size).mapToObj(i -> "host" + i).toList();
    Offers.Stage stage = Rollout.firstStage(hosts, number, Settings.DEFAULT);
    assertThat(hosts.stream().filter(host -> Rollout.reaches(stage, number, host)))
        .hasSize((int) Math.min(size, Math.max(5, Math.round(0.1 * size))));
    assertThat(stage.isComplete()).isEqualTo(size <= 5);
  }
}
