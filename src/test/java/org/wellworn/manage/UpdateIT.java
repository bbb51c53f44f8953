package org.wellworn.manage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Bolt;
import org.wellworn.lab.Lab;

class UpdateIT {
  private static final String WHOLE = "-fno-reorder-blocks-and-partition";

  @RegisterExtension final Lab lab = new Lab();

  @Test
  void aHistorySurvivesARebuildAtAnotherPath() throws IOException {
    Path first = lab.compileAs("one/p", "evolving.c", WHOLE);
    Path next = lab.compileAs("two/p", "evolving.c", WHOLE, "-DNEXT");
    lab.ok("add", "p", first);
    lab.ok("run", "p");
    lab.ok("optimize", "p", "--force");
    assertThat(lab.wellworn("update", "p", lab.compile("branchy.c")).refused())
        .contains("another program", "--force");

    assertThat(lab.ok("update", "p", next).err()).contains("by execution count");
    assertThat(lab.served("p")).hasSameBinaryContentAs(next);
    assertThat(lab.wellworn("rollback", "p", "--to", 1).refused()).contains("earlier build");
    for (String model : new String[] {"paper", "adaptive"}) {
      lab.write("carried", lab.ok("export", "p", "--format", "fdata", "--model", model).out());
      String log =
          lab.call(Bolt.find("").executable(), next, "-data=carried", "-o", "/dev/null").ok().out();
      assertThat(log).contains("non-empty execution profile").doesNotContain("stale");
    }
    assertThat(Files.readString(lab.file("carried"))).contains("1 stir/1 ", "\n1 added ");
    assertThat(lab.ok("optimize", "p", "--force").err()).contains("1 replayed input");

    // The same bytes under another name keep their release.
    Path moved = Files.move(next, next.resolveSibling("q"));
    assertThat(lab.ok("update", "p", moved).err()).contains("already this build");
    assertThat(lab.served("p")).isRegularFile().isNotEqualTo(moved).hasFileName("q");
    assertThat(lab.ok("run", "p").out()).isEqualTo("next\n");
    assertThat(lab.status("p").get("runs").asInt()).isEqualTo(2);
    assertThat(lab.call(first).ok().out()).isEqualTo("first\n");
  }

  @Test
  void anInstalledProgramFollowsAnUpgrade() throws IOException {
    Path path = lab.compileAs("bin/p", "evolving.c", WHOLE);
    Path first = Files.copy(path, lab.file("first"));
    lab.ok("add", "p", path);
    lab.ok("install", "p", "--sample", "0");
    lab.ok("add", "p", path);
    assertThat(lab.ok("update", "p", path).err()).contains("already this build");

    Path next = lab.compileAs("next", "evolving.c", WHOLE, "-DNEXT");
    lab.call("install", next, path).ok();
    assertThat(lab.ok("update", "p", path).err()).contains("Installed again");
    assertThat(Files.mismatch(path, next)).isNotNegative();
    assertThat(lab.call(path).ok().out()).isEqualTo("next\n");
    assertThat(lab.file("bin/.p.wellworn-0")).hasSameBinaryContentAs(next);

    assertThat(lab.ok("update", "p", first).err()).contains("its original is back");
    assertThat(path).hasSameBinaryContentAs(next);
    assertThat(lab.file("bin").toFile().list()).containsExactly("p");
    assertThat(lab.served("p")).hasSameBinaryContentAs(first);
  }
}
