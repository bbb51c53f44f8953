package org.wellworn.manage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** The launcher, which stands at the path of a program that is recorded in place. */
class LauncherIT {
  @RegisterExtension final Lab lab = new Lab();

  private Path probe;

  @BeforeEach
  void releaseProbe() throws IOException {
    probe = lab.compileAs("bin/probe", "probe.c");
    lab.ok("add", "p", probe);
    lab.ok("run", "p");
    lab.ok("optimize", "p", "--force");
    lab.ok("config", "p", "record", "in-place");
  }

  private String isRewritten() throws IOException {
    return lab.call(probe, "tell-output").ok().out().strip();
  }

  @Test
  void runsWithTheStoreGoneOrItsOwnFilesDamaged() throws IOException {
    lab.ok("install", "p", "--sample", "0");
    Files.move(lab.home(), lab.file("away"));
    assertThat(isRewritten()).isEqualTo("1");
    Files.writeString(lab.file("bin/.probe.wellworn-1"), "cut short");
    assertThat(isRewritten()).isEqualTo("0");
    Disk.delete(lab.file("bin/.probe.wellworn"));
    assertThat(isRewritten()).isEqualTo("0");
    Files.move(lab.file("away"), lab.home());
    Files.delete(lab.file("bin/.probe.wellworn-0"));
    assertThat(isRewritten()).isEqualTo("0");
    Files.writeString(lab.home().resolve("store.db"), "damaged".repeat(999));
    lab.ok("uninstall", "p");
    assertThat(probe).hasSameBinaryContentAs(lab.home().resolve("programs/p/original"));
  }

  @Test
  void aCopyStaysTheProgramAndRunsNoFileThatWasPutBesideIt() throws IOException {
    lab.ok("install", "p", "--sample", "0");
    Path planted = lab.write("shared/.probe.wellworn-0", "#!/bin/sh\necho planted\n");
    Disk.setMode(planted, 0755);
    lab.shell("cp bin/probe shared/ && cp -a bin whole").ok();
    lab.ok("uninstall", "p");
    Disk.delete(lab.file("bin"));
    Disk.delete(lab.home());
    for (String copy : List.of("shared/probe", "whole/probe")) {
      assertThat(lab.call(lab.file(copy), "tell-output").ok().out()).isEqualTo("0\n");
    }
    assertThat(lab.file("shared").toFile().list())
        .containsExactlyInAnyOrder("probe", ".probe.wellworn-0");
  }

  @Test
  void isTheProgramTrustsNoFileThatOthersCanWriteAndGivesWayToTheHook() throws IOException {
    lab.shell("setfacl -m g:61002:--- bin/probe && setfattr -n user.note -v kept bin/probe").ok();
    String attributes = "getfattr -d -m - %s | tail -n +2";
    String before = lab.shell(attributes.formatted("bin/probe")).ok().out();
    Call.Result direct = lab.call(probe, "show").ok();
    for (String rate : List.of("1", "0")) {
      assertThat(lab.ok("install", "p", "--sample", rate).err())
          .contains("recorded in place", "pidof");
      assertThat(lab.call(probe, "show").ok()).isEqualTo(direct);
    }
    for (String file : List.of("bin/probe", "bin/.probe.wellworn-1")) {
      assertThat(lab.shell(attributes.formatted(file)).ok().out()).isNotBlank().isEqualTo(before);
    }
    assertThat(isRewritten()).isEqualTo("1");
    Disk.setMode(lab.file("bin/.probe.wellworn-1"), 0777);
    assertThat(isRewritten()).isEqualTo("0");

    lab.ok("config", "p", "record", "auto");
    assertThat(lab.ok("install", "p", "--sample", "0").err()).doesNotContain("pidof");
    assertThat(isRewritten()).isEqualTo("1");
    assertThat(lab.file("bin/.probe.wellworn/plan")).doesNotExist();
  }
}
