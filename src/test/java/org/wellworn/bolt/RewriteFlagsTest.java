package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.Profile;

class RewriteFlagsTest {
  private static List<String> flags(Recipe recipe) {
    Layout layout = new Layout(new Profile.Builder().build(), List.of("main"), recipe);
    return RewriteFlags.of(layout, Path.of("order"));
  }

  @Test
  void papersLayoutAndItsRivalGetTheSamePasses() {
    assertThat(flags(Recipe.STEERED))
        .isEqualTo(flags(Recipe.PETTIS_HANSEN))
        .contains("-reorder-blocks=normal", "-split-functions", "-split-all-cold");
  }
}
