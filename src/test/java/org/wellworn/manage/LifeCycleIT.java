package org.wellworn.manage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.program.Location;
import org.wellworn.support.Disk;

/** From add to remove. */
class LifeCycleIT {
  @RegisterExtension final Lab lab = new Lab();

  private int release() throws IOException {
    return lab.status("b").get("release").asInt();
  }

  @Test
  void releasesRollsBackAndNeverLosesTheOriginal() throws IOException {
    Path binary = lab.compile("branchy.c", "-O0");
    byte[] original = Files.readAllBytes(binary);
    lab.ok("add", "b", binary);
    assertThat(lab.wellworn("optimize", "b").refused()).contains("no recorded runs");
    assertThat(lab.wellworn("rollback", "b").refused()).contains("already served by its original");
    assertThat(lab.served("b")).isEqualTo(binary);

    String output = lab.ok("run", "b", "--", "a").out();
    assertThat(lab.ok("optimize", "b").err()).contains("Expected gain", "Released b 1");
    Path first = lab.served("b");
    assertThat(lab.call(first, "a").ok().out()).isEqualTo(output);
    assertThat(lab.ok("optimize", "b").err()).contains("Nothing was released");
    assertThat(lab.ok("optimize", "b", "--model", "paper", "--force").err())
        .contains("energy", "Released b 2");

    Files.delete(binary);
    lab.ok("rollback", "b");
    assertThat(lab.served("b")).isEqualTo(first);
    lab.ok("rollback", "b");
    assertThat(release()).isZero();
    assertThat(lab.served("b")).hasBinaryContent(original);
    lab.ok("rollback", "b", "--to", 2);
    assertThat(release()).isEqualTo(2);

    assertThat(lab.ok("remove", "b").err()).contains("a copy is kept");
    assertThat(Disk.list(lab.home().resolve("removed")).get(0)).hasBinaryContent(original);
    assertThat(lab.wellworn("run", "b").refused()).contains("no program is named 'b'");
    assertThat(lab.ok("status", "--json").json()).isEmpty();
  }

  @Test
  void reproducesTheWorkedExampleThroughImportAndExport() throws IOException {
    lab.ok("add", "b", lab.compile("branchy.c"));
    int[][] runs = {{2, 9, 1}, {3, 3, 7}, {1, 5, 5}};
    for (int[] run : runs) {
      lab.write(
          "p.fdata", "1 main 5 1 main 10 0 " + run[1] + "\n1 main 5 1 main 20 0 " + run[2] + "\n");
      lab.ok("import", "b", "p.fdata", "--seconds", run[0]);
    }
    JsonNode model = lab.ok("export", "b", "--model", "paper", "--format", "json").json();
    double[] alphas =
        model.get("runs").findValues("alpha").stream().mapToDouble(JsonNode::asDouble).toArray();
    assertThat(alphas).containsExactly(new double[] {0.8, 0.915776, 0.463206}, within(1e-6));
    assertThat(model.get("edges"))
        .filteredOn(edge -> edge.get("to").asText().equals("main+0x10"))
        .singleElement()
        .satisfies(edge -> assertThat(edge.get("p0").asDouble()).isCloseTo(0.578637, within(1e-6)));
    assertThat(lab.ok("optimize", "b", "--force").err()).contains("nothing to replay");
  }

  @Test
  void prunesToTheCapButKeepsTheModelsAndTheCurrentRelease() throws IOException {
    lab.ok("add", "b", lab.compile("branchy.c"), "--set", "store-limit=1K");
    lab.ok("run", "b", "--", "a");
    lab.ok("optimize", "b", "--force");
    lab.ok("run", "b", "--", "b");
    lab.ok("optimize", "b", "--force");
    assertThat(Disk.list(lab.home().resolve("programs/b/releases")))
        .extracting(Path::getFileName)
        .containsExactly(Path.of("2"));
    assertThat(lab.ok("export", "b", "--format", "fdata").out()).contains(" a1 ", " b1 ");
    lab.ok("rollback", "b");
    assertThat(release()).isZero();
  }

  @Test
  void addingTheSameBytesFromAnotherPathTouchesNeitherFile() throws IOException {
    Path first = lab.compileAs("one/probe", "probe.c");
    Path second = Files.copy(first, Files.createDirectory(lab.file("two")).resolve("probe"));
    Path third = Files.copy(first, lab.file("two/other"));
    List<String> before =
        List.of(
            Location.identityOf(first), Location.identityOf(second), Location.identityOf(third));
    for (Path each : List.of(first, second, third)) {
      lab.ok("add", "b", each);
    }
    Files.delete(third);
    assertThat(lab.call(lab.served("b")).ok().out()).isEqualTo("probe\n");
    assertThat(List.of(Location.identityOf(first), Location.identityOf(second)))
        .isEqualTo(before.subList(0, 2));
    assertThat(lab.file("two").toFile().list()).containsExactly("probe");
  }

  @Test
  void findsLibrariesAndDataBesideTheOriginal() throws IOException {
    lab.compileAs("app/lib/libextra.so", "branchy.c", "-shared", "-fPIC");
    Path binary =
        lab.compileAs(
            "app/bin/probe",
            "probe.c",
            "-Wl,--no-as-needed",
            "-Lapp/lib",
            "-lextra",
            "-Wl,-rpath,$ORIGIN/../lib");
    lab.write("app/share/data", "found\n");
    lab.ok("add", "p", binary);
    lab.ok("run", "p", "--", "beside", "../share/data");
    lab.ok("optimize", "p", "--force");
    lab.write("app/bin/later", "later\n");
    assertThat(lab.ok("run", "p", "--", "beside", "later").out()).isEqualTo("later\n");
    assertThat(lab.call(lab.served("p"), "beside", "../share/data").ok().out())
        .isEqualTo("found\n");
    lab.ok("install", "p", "--sample", "0");
    assertThat(lab.call(binary, "beside", "../share/data").ok().out()).isEqualTo("found\n");
    lab.ok("remove", "p");
    assertThat(lab.file("app/share/data")).exists();
    assertThat(lab.file("app/bin").toFile().list()).containsExactlyInAnyOrder("probe", "later");
  }

  @Test
  void whatAProgramWritesBesideItselfLeavesAStoreOnAnotherFileSystem() throws IOException {
    lab.write(
        "saver.c",
        """
        #include <stdlib.h>
        int main(int argc, char **argv) { return argc > 1 && system(argv[1]); }
        """);
    String script =
        """
        mkdir app "$WELLWORN_HOME"; mount -t tmpfs store "$WELLWORN_HOME"
        gcc -O1 saver.c -o app/saver
        $W add s app/saver; $W run s; $W optimize s --force
        here='cd "$(dirname "$(readlink /proc/$PPID/exe)")"'
        $W run s -- "$here; echo 1 >file; chmod 640 file; mkdir -p a/b; echo 2 >a/b/c; ln -s b/c a/link"
        "$($W path s)" "$here; echo 3 >late"
        $W remove s
        """;
    lab.call("unshare", "-rm", "sh", "-ec", script).env("W", Lab.WELLWORN).ok();
    assertThat(lab.call("cat", "app/file", "app/a/link", "app/late").ok().out())
        .isEqualTo("1\n2\n3\n");
    assertThat(Disk.mode(lab.file("app/file"))).isEqualTo(0640);
  }
}
