package org.wellworn.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.lab.TwoFiles;
import org.wellworn.support.Subprocess;

/** An installed program that dpkg manages, in a database of the test's own. */
class UpgradeIT {
  /** Version N has tool, and libwork.so.1.N with the link that the loader looks for. */
  private static final String PACKAGE =
      """
      set -e
      rm -rf tree; at=tree$PWD/opt; mkdir -p tree/DEBIAN "$at" db/updates; touch db/status
      gcc -O1 -fPIC -c -Dmain=own_main "$SOURCES/kinds.c" -o own.o
      objcopy --redefine-sym own_main=library_main own.o library.o
      objcopy --keep-global-symbol=own_main own.o
      objcopy --keep-global-symbol=library_main library.o
      id=-Wl,--build-id=0x0$VERSION
      gcc -shared -s library.o -Wl,-soname,libwork.so.1 $id -o "$at/libwork.so.1.$VERSION"
      ln -s "libwork.so.1.$VERSION" "$at/libwork.so.1"
      gcc -O1 -s "$SOURCES/two_files.c" own.o "$at/libwork.so.1" -Wl,-rpath,'$ORIGIN' $id -o "$at/tool"
      printf 'Package: tool\\nVersion: %s\\nArchitecture: amd64\\nMaintainer: none\\nDescription: a tool\\n' "$VERSION" >tree/DEBIAN/control
      dpkg-deb --root-owner-group --build tree tool.deb
      dpkg --force-not-root --force-bad-path --log=log --install tool.deb
      """;

  @RegisterExtension final Lab lab = new Lab();

  private Call shell(String script) {
    return lab.shell(script).env("DPKG_ADMINDIR", lab.file("db").toString());
  }

  private void installVersion(int version) throws IOException {
    shell(PACKAGE).env("SOURCES", Lab.source("").toString()).env("VERSION", "" + version).ok();
  }

  private List<String> changedFiles() throws IOException {
    return shell("dpkg --verify tool")
        .run()
        .out()
        .lines()
        .map(line -> line.replace(lab.file("opt") + "/", ""))
        .toList();
  }

  @Test
  void anUpgradeTakesEffectAtOnceAndTheWorkerTunesItAndRemovalLeavesNothing() throws IOException {
    assumeTrue(Subprocess.find("dpkg").isPresent() && Lab.isRoot(), "needs dpkg, as root");
    installVersion(1);
    lab.write("../home/settings.toml", "timing-seconds = 0\n");
    String output = lab.ok("tune", "t", "--", "opt/tool", "--left", TwoFiles.ROUNDS).out();

    assertThat(shell("\"$W\" install t").ok().err())
        .contains("belongs to the package tool", "??5?????? " + lab.file("opt/tool"))
        .contains("load libwork.so.1.1 get its release. Among them are tool.");
    assertThat(changedFiles())
        .containsExactlyInAnyOrder("??5??????   tool", "??5??????   libwork.so.1.1");
    assertThat(lab.file("opt").toFile().list())
        .containsExactlyInAnyOrder("tool", "libwork.so.1", "libwork.so.1.1");
    assertThat(lab.ok("tune", "t", "--", "opt/tool", "--left", TwoFiles.ROUNDS).err())
        .doesNotContain("tool, which is not", "1.1, which is not");

    installVersion(2);
    assertThat(changedFiles()).isEmpty();
    assertThat(shell("\"$W\" worker --once").ok().err())
        .contains("carried over", "Released t@tool")
        .doesNotContain("wellworn update");
    assertThat(changedFiles())
        .containsExactlyInAnyOrder("??5??????   tool", "??5??????   libwork.so.1.2");
    for (JsonNode file : lab.status("t").get("files")) {
      assertThat(file.get("atPath").asText()).isEqualTo("installed");
      assertThat(file.get("release").asInt()).isGreaterThan(1);
    }
    assertThat(lab.call("opt/tool", "--left", TwoFiles.ROUNDS).ok().out()).isEqualTo(output);

    // A file that the package did not ship is somebody's own work.
    shell("cp tree$PWD/opt/tool new && echo patched >>new && cp new patched && mv new opt/tool")
        .ok();
    assertThat(shell("\"$W\" worker --once").ok().err()).contains("left as it is");
    assertThat(lab.file("opt/tool")).hasSameBinaryContentAs(lab.file("patched"));

    shell("dpkg --force-bad-path --log=log --remove tool").ok();
    assertThat(lab.file("opt")).doesNotExist();
    assertThat(shell("\"$W\" worker --once").ok().err()).contains("package of t@tool was removed");
    assertThat(shell("\"$W\" worker --once").ok().err()).isEmpty();
  }
}
