package org.wellworn.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

/** {@code optimize --search}, and the choice among its layouts. */
class SearchIT {
  @RegisterExtension final Lab lab = new Lab();

  private String path(String... args) throws IOException {
    return lab.shell("\"$W\" path k -- " + String.join(" ", args)).ok().out().strip();
  }

  @Test
  void givesEachKindItsLayoutAndAnUnknownCommandTheGeneralOne() throws IOException {
    Path binary = lab.compile("kinds.c", "-O1");
    lab.ok("add", "k", binary);
    for (String command : List.of("--left 200", "--right 200", "--left 210", "--right 220")) {
      lab.shell("\"$W\" run k -- " + command).ok();
    }
    lab.ok("config", "k", "search-seconds", 20);
    assertThat(lab.ok("optimize", "k", "--search").err())
        .contains("Released k 1", "simulated on 2 replayed inputs");

    assertThat(List.of(path(), path("--left", "7"), path("--right", "7"))).doesNotHaveDuplicates();
    assertThat(path("--left", "8")).isEqualTo(path("--left", "7"));
    assertThat(path("--other", "7")).isEqualTo(path());
    assertThat(path("--left", "--right")).isEqualTo(path());
    assertThat(lab.ok("run", "k", "--", "--where", "--left").out().strip())
        .isEqualTo(path("--left", "7"));

    lab.ok("install", "k", "--sample", "0");
    assertThat(lab.call(binary, "--where", "--right").ok().out())
        .containsPattern("wellworn-1-[12]\n");
    assertThat(lab.call(binary, "--where").ok().out()).endsWith("wellworn-1\n");
    assertThat(lab.call(binary, "--right", "3").ok())
        .isEqualTo(lab.call(path(), "--right", "3").ok());
  }
}
