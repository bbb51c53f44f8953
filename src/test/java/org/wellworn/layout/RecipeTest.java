package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.Recipe.Base;
import org.wellworn.layout.Recipe.Tweak;
import org.wellworn.support.Problem;

class RecipeTest {
  @Property(tries = 100, seed = "1")
  void anIdReadsBack(@ForAll Base base, @ForAll @Size(max = 4) Set<Tweak> tweaks) {
    Recipe recipe = new Recipe(base, tweaks);
    assertThat(Recipe.parse(recipe.id())).isEqualTo(recipe);
  }

  @Test
  void storedIdsKeepTheirMeaning() {
    assertThat(Recipe.parse("stock+fitted+mended")).isEqualTo(Recipe.FITTED);
    assertThat(Recipe.FITTED.id()).isEqualTo("stock+mended+fitted");
    assertThat(Recipe.PETTIS_HANSEN.id()).isEqualTo("pettis-hansen");
  }

  @Test
  void anUnknownIdIsRefusedByName() {
    assertThatThrownBy(() -> Recipe.parse("stock+"))
        .isInstanceOf(Problem.class)
        .hasMessageContaining("'stock+'");
  }

  @Test
  void aSearchCannotLoseToStock() {
    assertThat(Recipe.candidates()).contains(Recipe.STOCK, Recipe.DEFAULT).doesNotHaveDuplicates();
  }
}
