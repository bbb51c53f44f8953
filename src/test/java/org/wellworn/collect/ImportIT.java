package org.wellworn.collect;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Bolt;
import org.wellworn.lab.Lab;

class ImportIT {
  @RegisterExtension final Lab lab = new Lab();

  @BeforeEach
  void recordWithAStockTwin() throws IOException {
    lab.compileAs("p", "evolving.c", "-fno-reorder-blocks-and-partition");
    lab.shell(
            "$B p -instrument -instrumentation-file=$PWD/p.fdata -o twin && ./twin"
                + " && $B p -data p.fdata -w p.yaml -o /dev/null && $W add p p")
        .env("B", Bolt.find("").executable().toString())
        .ok();
  }

  @Test
  void takesFoldersPipesAndPackedFilesButNothingFromABadBatch() throws IOException {
    lab.shell(
            """
            mkdir runs && echo junk >runs/.hidden && gzip <p.yaml >runs/run2
            sed -E 's/ [0-9]+$/ 9223372036854775807/' p.fdata >runs/run10
            sed 's/$/\\r/' p.fdata | iconv -t UTF-16 | $W import p - <(gzip <p.fdata) runs
            """)
        .ok();
    var runs = lab.ok("export", "p", "--format", "json", "--model", "paper").json().get("runs");
    assertThat(runs).hasSize(4);
    assertThat(runs.get(0).get("seconds")).isEqualTo(runs.get(1).get("seconds"));
    assertThat(runs.get(3).get("seconds").asDouble()).isEqualTo(ProfileImporter.MAX_SECONDS);
    assertThat(lab.ok("export", "p", "--format", "fdata").out()).isNotEmpty().doesNotContain(" -");
    lab.ok("optimize", "p", "--force");

    lab.write("other", Files.readString(lab.file("p.fdata")) + "1 absent 0 1 main 0 0 1\n");
    assertThat(lab.wellworn("import", "p", "p.fdata", "other").refused())
        .containsPattern("other:\\d+: .*no function absent");
    assertThat(lab.status("p").get("runs").asInt()).isEqualTo(4);
  }

  @Test
  void takesPerfDataOfTheOriginalAndOfARelease() throws IOException {
    lab.shell(
            """
            set -e
            record() { perf record -q -N -e cpu-clock -o "$1" -- "$2" 20000000; }
            record original.data ./p
            $W import p original.data
            $W optimize p --force
            record release.data "$($W path p)"
            gzip <release.data | $W import p -
            head -c 3000 release.data >cut.data
            record twin.data /bin/true
            """)
        .ok();
    assertThat(lab.ok("export", "p", "--format", "fdata").out())
        .containsPattern("1 step \\w+ 1 mix/1 0 ");
    assertThat(lab.wellworn("import", "p", "cut.data").refused()).contains("cut.data", "truncated");
    assertThat(lab.wellworn("import", "p", "twin.data").refused()).contains("no samples");
  }

  @Test
  void takesTheFolderThatPerfWritesWithThreadsAsOneRun() throws IOException {
    lab.shell("mkdir runs; perf record --threads -q -N -e cpu-clock -o runs/one -- ./p 20000000")
        .ok();
    assertThat(lab.ok("import", "p", "runs/one", "runs").err()).contains("Merged 2 runs");
    assertThat(lab.ok("export", "p", "--format", "fdata").out())
        .containsPattern("1 step \\w+ 1 mix/1 0 ");
    assertThat(lab.wellworn("import", "p", "runs/one/data").refused()).contains("Name the folder");
    lab.shell("truncate -s -4 $(ls -S runs/one/data.* | head -n 1)").ok();
    assertThat(lab.wellworn("import", "p", "runs/one").refused()).contains("truncated");
  }

  @Test
  void theAdviceForALibraryIsToRecordAProgramThatLoadsIt() throws IOException {
    lab.ok("add", "lib", lab.compileAs("lib.so", "traps/plugin.c", "-shared", "-fPIC"));
    lab.shell("perf record -q -N -e cpu-clock -o p.data -- ./p 1000000").ok();
    assertThat(lab.wellworn("import", "lib", "p.data").refused())
        .contains("'perf record -- PROGRAM ARGS', where PROGRAM loads " + lab.file("lib.so"));
  }

  @Test
  void namesWithSpacesAreSpeltAsBoltSpellsThem() throws IOException {
    String spelt = " one\\ st\\\\ep ";
    lab.call("objcopy", "--redefine-sym", "step=one st\\ep", "p", "spaced").ok();
    lab.shell(
            """
            set -e
            $B spaced -instrument -instrumentation-file=$PWD/stock.fdata -o twin; ./twin
            cp spaced copy; $W add copy copy; $W add counted spaced; $W run counted
            """)
        .env("B", Bolt.find("").executable().toString())
        .ok();
    assertThat(lab.file("stock.fdata")).content().contains(spelt);
    String exported = lab.ok("export", "counted", "--format", "fdata").out();
    assertThat(exported).contains(spelt);
    lab.ok("optimize", "counted", "--force");
    assertThat(
            lab.call("nm", lab.served("counted"))
                .ok()
                .out()
                .lines()
                .filter(line -> line.endsWith("one st\\ep")))
        .as("the function has moved")
        .isNotEmpty()
        .isNotEqualTo(
            lab.call("nm", "spaced")
                .ok()
                .out()
                .lines()
                .filter(line -> line.endsWith("one st\\ep"))
                .toList());

    lab.write("older.fdata", exported.replace(spelt, " one\\\\\\ st\\\\\\\\ep "));
    lab.ok("import", "copy", lab.write("own.fdata", exported), "older.fdata");
    assertThat(lab.ok("export", "copy", "--format", "fdata").out().lines())
        .hasSameElementsAs(exported.lines().toList());
    lab.ok("import", "copy", "stock.fdata");
  }
}
