package org.wellworn.match;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

/** Names lose what changes from build to build. */
class StableNamesTest {
  @Test
  void stemsLoseWhatEveryBuildChanges() {
    assertThat(List.of("f/2", "f.isra.0/a.c/1", "f.part.3.constprop.1", "f.llvm.1234"))
        .allMatch(name -> StableNames.of(name).equals("f"));
    assertThat(StableNames.of("f.cold.2/1")).isEqualTo("f.cold");
    assertThat(StableNames.of("_ZN1a1f17h0123456789abcdefE")).isEqualTo("_ZN1a1fE");
    assertThat(StableNames.of("_RNvCs15kBYyAo9fc_1a1f")).isEqualTo("_RNvC1a1f");
  }
}
