package org.wellworn.report.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Bolt;
import org.wellworn.elf.ReadableNames;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.profile.Profile;
import org.wellworn.report.CallGraph;

class ExportIT {
  @RegisterExtension final Lab lab = new Lab();

  @Test
  void otherToolsTakeTheHistoryOfSqlite() throws Exception {
    Path suite = Lab.suite("sqlite");
    lab.ok("add", "p", suite.resolve("sqlite"));
    for (String input : List.of("oltp", "json")) {
      lab.wellworn("run", "p", "--", "inputs/" + input + ".sql").in(suite).ok();
    }
    for (String model : List.of("adaptive", "paper")) {
      lab.ok("export", "p", "--format", "fdata", "--model", model, "-o", "p.fdata");
      assertThat(bolt(suite))
          .containsPattern("\\d{3,} out of \\d+ functions .* have non-empty execution profile")
          .doesNotContain("stale", "invalid");
    }
    // The check can fail: BOLT does notice a branch that the function lacks.
    lab.shell("echo '1 sqlite3VdbeExec 1 1 sqlite3VdbeExec 3 0 9' >> p.fdata").ok();
    assertThat(bolt(suite)).contains("stale");

    lab.ok("export", "p", "--format", "graphviz", "-o", "calls.dot");
    assertThat(lab.call("dot", "-Tplain", "calls.dot").ok().out())
        .contains("sqlite3VdbeExec", "\nedge ");
    String network = lab.ok("export", "p", "--format=xmlbif", "--function=sqlite3VdbeExec").out();
    assertThat(XmlBifTest.read(network.getBytes(UTF_8)).keySet())
        .hasSizeGreaterThan(500)
        .anyMatch(name -> name.startsWith("helper_"));
  }

  private String bolt(Path suite) throws IOException {
    Call.Result result =
        lab.call(
                Bolt.find("").executable(),
                suite.resolve("sqlite"),
                "-data=p.fdata",
                "-o",
                "/dev/null")
            .ok();
    return result.out() + result.err();
  }

  @Test
  void linkersFollowTheOrderAndGraphvizDrawsAFunction() throws IOException {
    lab.call("gcc", "-O2", "-ffunction-sections", "-c", Lab.source("branchy.c")).ok();
    lab.call("gcc", "-Wl,--emit-relocs", "branchy.o", "-o", "p").ok();
    lab.ok("add", "p", "p");
    assertThat(lab.wellworn("export", "p", "--format=lld").refused()).contains("no recorded runs");
    lab.ok("run", "p", "--", "b");
    Set<String> ran = Set.of("main", "rare", "b1", "b2", "b3");
    List<String> order =
        lab.ok("export", "p", "--format=lld", "-o", "-")
            .out()
            .lines()
            .filter(ran::contains)
            .toList();
    assertThat(order).containsExactlyInAnyOrderElementsOf(ran).isNotEqualTo(placed("p", ran));

    lab.shell(
            """
            set -e
            $W export p --format order -o lld.txt
            gcc -fuse-ld=lld -Wl,--symbol-ordering-file=lld.txt branchy.o -o lld
            $W export p --format gold -o gold.txt
            gcc -fuse-ld=gold -Wl,--section-ordering-file=gold.txt branchy.o -o gold
            $W export p --format order-script -o order.ld
            ld -r --force-group-allocation -T order.ld branchy.o -o ordered.o
            gcc -fuse-ld=mold ordered.o -o mold
            """)
        .ok();
    for (String linker : List.of("lld", "gold", "mold")) {
      assertThat(placed(linker, ran)).as(linker).isEqualTo(order);
      assertThat(lab.call(lab.file(linker), "b").ok().out())
          .isEqualTo(lab.call(lab.file("p"), "b").ok().out());
    }
    assertThat(lab.ok("export", "p", "--format=order", "--model=paper").out()).startsWith("main\n");

    assertThat(lab.shell("$W export p --format dot --function b1 | dot -Tplain").ok().out())
        .contains("+0x0", "calls rare", "\nedge b0 ");
    assertThat(lab.wellworn("export", "p", "--format=dot", "--function=rar", "-o", "x").refused())
        .contains("Did you mean", "rare");
    assertThat(lab.file("x")).doesNotExist();
    assertThat(lab.wellworn("export", "p", "--format=xmlbif").refused()).contains("--function");
    assertThat(lab.wellworn("export", "p", "--format=png").refused()).contains("order-gold");
  }

  @Test
  void cppFunctionsAreOrderedAndStillUnwind() throws IOException {
    lab.call("g++", "-O2", "-ffunction-sections", "-c", Lab.source("cart.cpp")).ok();
    lab.call("g++", "-Wl,--emit-relocs", "cart.o", "-o", "p").ok();
    lab.ok("add", "p", "p");
    String output = lab.ok("run", "p").out();
    Set<String> ran = Set.of("main", "_ZN4CartC1Ei", "_ZN4Cart3addEi");
    List<String> order =
        lab.ok("export", "p", "--format=order")
            .out()
            .lines()
            .map(symbol -> symbol.replace("C2E", "C1E"))
            .filter(ran::contains)
            .toList();
    assertThat(order).hasSameSizeAs(ran).isNotEqualTo(placed("p", ran));
    lab.shell(
            """
            set -e
            $W export p --format order-gold -o gold.txt
            g++ -fuse-ld=gold -Wl,--section-ordering-file=gold.txt cart.o -o gold
            $W export p --format order-script -o order.ld
            ld -r --force-group-allocation -T order.ld cart.o -o ordered.o
            g++ -fuse-ld=mold ordered.o -o mold
            """)
        .ok();
    for (String linker : List.of("gold", "mold")) {
      assertThat(placed(linker, ran)).as(linker).isEqualTo(order);
      assertThat(lab.call(lab.file(linker)).ok().out()).isEqualTo(output);
    }
  }

  @Test
  void graphvizTakesAnyName() throws IOException {
    Profile profile = new Profile.Builder().add("a\"];\\", 4, "<b>&lt;\\N", 0, 5).build();
    Files.write(
        lab.file("g.dot"),
        Dot.calls("\"", CallGraph.of(profile), ReadableNames.WITHOUT_DEBUG_FILE));
    assertThat(lab.call("dot", "-Tsvg", "g.dot").ok().out())
        .contains(">a&quot;];\\<", ">&lt;b&gt;&amp;lt;\\N<");
  }

  private List<String> placed(String binary, Set<String> wanted) throws IOException {
    return lab.call("nm", "-n", "-j", binary).ok().out().lines().filter(wanted::contains).toList();
  }
}
