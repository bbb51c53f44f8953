package org.wellworn.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.support.Problem;

class TypedSettingsTest {
  private static final String CLEAN =
      """
      model = "paper"
      store-limit = "2g"
      relative-gamma = true
      overhead = 0.05
      alpha0 = ".5"
      check = "make -C 'my tests' check"
      """;

  @TempDir Path folder;

  @Test
  void valuesAsPeopleTypeThemMeanTheSame() throws IOException {
    String typed =
        """
        Model = Paper  # the old one
          store_limit=2G\s\s
        relative-gamma = Yes
        overhead = 5%
        alpha0 = .5
        check = make -C 'my tests' check
        """;
    assertThat(read(typed)).isEqualTo(read(CLEAN));
    assertThat(read("relative-gamma = True")).isEqualTo(read("relative-gamma = true"));
    assertThat(read("check = '''\na = b\n'''").text(Setting.CHECK)).isEqualTo("a = b\n");
  }

  @Test
  void whatIsAmbiguousIsRefused() {
    assertThatThrownBy(() -> read("min-gain = 0.1\nmin_gain = 0.2")).hasMessageContaining("twice");
    assertThatThrownBy(() -> read("\nalpha0 = 0,5")).hasMessageContaining("line 2");
  }

  @Test
  void damageGivesUsableSettingsOrAProblem() throws IOException {
    Random random = new Random(1);
    List<String> scraps =
        List.of("", "\"", "'''", "\n", "=", "[", "#", "\\", "9e999", "-", "%", ".");
    int refused = 0;
    for (int round = 0; round < 500; round++) {
      int at = random.nextInt(CLEAN.length());
      String scrap = scraps.get(random.nextInt(scraps.size()));
      try {
        Settings settings =
            read(new StringBuilder(CLEAN).replace(at, at + random.nextInt(4), scrap).toString());
        assertThat(settings.paper()).isNotNull();
        assertThat(settings.bytes(Setting.STORE_LIMIT)).isNotNegative();
      } catch (Problem problem) {
        assertThat(problem).hasMessageContaining("settings.toml");
        refused++;
      }
    }
    assertThat(refused).isBetween(50, 499);
  }

  private Settings read(String text) throws IOException {
    return Settings.DEFAULT.under(Files.writeString(folder.resolve("settings.toml"), text));
  }
}
