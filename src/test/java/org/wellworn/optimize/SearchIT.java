package org.wellworn.optimize;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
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
    lab.ok("config", "k", "search-seconds", 12);
    assertThat(lab.ok("optimize", "k", "--search").err())
        .contains("Released k 1", "simulated on 2 replayed inputs");

    // The general layout may already be the best one for the heavier kind.
    String general = path();
    String side = path("--left", "7").equals(general) ? "--right" : "--left";
    String own = path(side, "7");
    assertThat(own).isNotEqualTo(general).isEqualTo(path(side, "8"));
    assertThat(path("--left", "7")).isNotEqualTo(path("--right", "7"));
    assertThat(path("--other", "7")).isEqualTo(general);
    assertThat(lab.ok("run", "k", "--", "--where", side, 7).out().strip()).isEqualTo(own);

    lab.ok("install", "k", "--sample", "0");
    assertThat(lab.call(binary, "--where", side, 7).ok().out())
        .containsPattern("wellworn-1-[12]\n");
    assertThat(lab.call(binary, "--where").ok().out()).endsWith("wellworn-1\n");
    assertThat(lab.call(binary, side, "3").ok()).isEqualTo(lab.call(general, side, "3").ok());
  }

  @Test
  @Tag("slow")
  void turnsToEstimatesIfOnlyTheOriginalRunsUnderValgrind() throws IOException {
    Path source =
        lab.write(
            "shy.c",
            """
            #include <stdlib.h>
            #include <sys/stat.h>
            int main(int argc, char **argv) {
              struct stat self;
              return getenv("LD_PRELOAD") && !stat(argv[0], &self) && self.st_size != atol(argv[1]);
            }
            """);
    Path binary = lab.compileAs("shy", source.toString());
    lab.ok("add", "k", binary);
    lab.ok("config", "k", "search-seconds", 1);
    lab.ok("run", "k", "--", Files.size(binary));
    assertThat(lab.ok("optimize", "k", "--search").err())
        .contains("stock BOLT's layout does not run under valgrind")
        .containsPattern(
            "\\d\\.\\d{3} of stock BOLT's L1 instruction misses, estimated from the history");
  }

  @Test
  void comparesRecipesOnWorkloadsThatTheyWereNotFittedTo() throws IOException {
    lab.ok("add", "k", lab.compile("traps/dispatch.c"));
    int workload = 0;
    for (String function : List.of("hoisted", "loaded", "in_memory")) {
      String edge = "0 [unknown] 0 1 %s 0 0 1000\n".formatted(function);
      lab.ok("import", "k", lab.write(workload++ + ".fdata", edge));
    }
    lab.ok("config", "k", "search-seconds", 0);
    assertThat(lab.ok("optimize", "k", "--search", "--force").err())
        .contains("fitted to 2 workloads, and compared on the other 1", "Released k 1");
  }

  @Test
  void aPlainOptimizeFitsTheCacheUnlessARecipeIsSet() throws IOException {
    lab.ok("add", "k", lab.compile("kinds.c", "-O1"));
    lab.ok("run", "k", "--", "--left", 200);
    lab.ok("optimize", "k", "--force");
    assertThat(lab.wellworn("config", "k", "recipe", "stock+fast").refused())
        .contains("a recipe such as");
    lab.ok("config", "k", "recipe", "stock");
    lab.ok("optimize", "k", "--force");
    assertThat(lab.status("k").get("releases").findValuesAsText("recipe"))
        .containsExactlyInAnyOrder("stock+mended+fitted", "stock");
  }
}
