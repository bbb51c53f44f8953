package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import org.junit.jupiter.api.Test;
import org.wellworn.store.Inbox.Speed;

class HostSpeedsTest {
  private static final Speed NONE = new Speed(0, 0, 0);

  @Property(tries = 50, seed = "1")
  void equalWorkGetsEqualTimeOnUnlikeHosts(
      @ForAll @DoubleRange(min = 0.05, max = 20) double slowness, @ForAll long seed) {
    Random random = new Random(seed);
    Speed scale = NONE;
    Speed[] hosts = {NONE, NONE};
    for (int run = 0; run < 300; run++) {
      int host = run == 0 ? 0 : random.nextInt(2);
      double branches = 1e6 * (1 + random.nextInt(1000));
      double seconds = branches * 1e-9 * (host == 0 ? 1 : slowness);
      HostSpeeds speeds = new HostSpeeds(scale, hosts[host]);
      assertThat(speeds.comparable(seconds, branches))
          .isCloseTo(branches * 1e-9, withinPercentage(1e-6));
      scale = speeds.after(seconds, branches).scale();
      hosts[host] = speeds.after(seconds, branches).host();
    }
  }

  @Test
  void aRunThatIsSlowForItsHostStaysSlow() {
    HostSpeeds fast = new HostSpeeds(NONE, NONE).after(1, 1e9).after(0, 1e9);
    HostSpeeds slow = new HostSpeeds(fast.scale(), NONE).after(10, 1e9);
    assertThat(slow.comparable(30, 1e9)).isCloseTo(3, withinPercentage(1e-6));
  }
}
