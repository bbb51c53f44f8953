package org.wellworn.formats;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Bolt;
import org.wellworn.lab.Lab;

/** Branch records of a run must give the profile that the instrumented copy counts for that run. */
class BranchRecordsIT {
  private static final String ARGUMENTS = "a 3000";

  /** The functions of the program's own source. Edges that lead into them are compared. */
  private static final String OWN = "main|rare|a[123]";

  @RegisterExtension final Lab lab = new Lab();

  private Path program;
  private Map<String, Long> counted;

  @BeforeEach
  void countARun() throws IOException {
    program = lab.compileAs("p", "branchy.c", "-no-pie");
    lab.ok("add", "counted", program);
    lab.shell("$W run counted -- " + ARGUMENTS).ok();
    counted = edges("counted");
    assertThat(counted).hasSizeGreaterThan(30);
    lab.ok("add", "p", program);
  }

  private Map<String, Long> edges(String name) throws IOException {
    Map<String, Long> edges = new TreeMap<>();
    for (String line : lab.ok("export", name, "--format", "fdata").out().lines().toList()) {
      String[] field = line.split(" ", -1);
      if (field[4].matches(OWN)) {
        edges.put(
            String.join(" ", field[1], field[2], field[4], field[5]), Long.parseLong(field[7]));
      }
    }
    return edges;
  }

  /** Samples lack the straight run from each one to the next, so their counts are a little low. */
  private void assertCloseToTheCountedRun() throws IOException {
    Map<String, Long> imported = edges("p");
    assertThat(imported.keySet()).isSubsetOf(counted.keySet());
    assertThat(counted)
        .allSatisfy(
            (edge, count) ->
                assertThat(imported.getOrDefault(edge, 0L))
                    .as(edge)
                    .isBetween(count - count / 10 - 2, count));
  }

  @Test
  void fdataThatPerf2boltWroteLosesItsReturnsAndNothingElse() throws IOException {
    lab.write("branches", BranchTrace.of(lab, program, ARGUMENTS).preAggregated());
    lab.shell("$B p -aggregate-only -pa -perfdata=branches -o p.fdata")
        .env("B", Bolt.find("").executable().toString())
        .ok();
    assertThat(lab.file("p.fdata"))
        .content()
        .as("a return from the C library")
        .containsPattern("(?m)^0 \\S+ 0 1 main [1-9a-f]");

    lab.ok("import", "p", "p.fdata");
    assertThat(edges("p")).isEqualTo(counted);
  }

  @Test
  void perfDataOfTheOriginalIsReadByPerfAndBolt() throws IOException {
    Files.write(lab.file("perf.data"), BranchTrace.of(lab, program, ARGUMENTS).perfData());
    lab.ok("import", "p", "perf.data");
    assertCloseToTheCountedRun();
  }

  @Test
  void perfDataOfAReleaseGivesBranchesOfTheOriginal() throws IOException {
    lab.shell("$W run p -- " + ARGUMENTS).ok();
    lab.ok("optimize", "p", "--force");
    Path release = lab.served("p").toRealPath();
    Files.write(lab.file("perf.data"), BranchTrace.of(lab, release, ARGUMENTS).perfData());
    lab.ok("import", "p", "perf.data");
    // The export is a mean of the two runs, so the second must weigh enough to show in it.
    assertThat(lab.status("p").at("/latestRuns/1/weight").asDouble()).isGreaterThan(0.25);
    assertCloseToTheCountedRun();
  }

  @Test
  void boltReadsAFolderOfThreadsButNeitherCallStacksNorFilteredBranches() throws IOException {
    BranchTrace trace = BranchTrace.of(lab, program, ARGUMENTS);
    trace.writeFolder(lab.file("perf.data"));
    lab.ok("import", "p", "perf.data");
    assertCloseToTheCountedRun();
    assertThat(lab.home().resolve("programs/p/logs/import.log")).exists();

    // USER with: CALL_STACK, NO_FLAGS and NO_CYCLES, as --call-graph lbr sets them; and ANY_CALL.
    Files.write(lab.file("stacks.data"), trace.perfData(1 | 1 << 11 | 1 << 14 | 1 << 15));
    Files.write(lab.file("calls.data"), trace.perfData(1 | 1 << 4));
    lab.ok("add", "sampled", program);
    lab.ok("import", "sampled", "stacks.data", "calls.data");
    assertThat(edges("sampled")).isNotEmpty();
    assertThat(lab.home().resolve("programs/sampled/logs/import.log"))
        .as("the messages of BOLT, which must not read them")
        .doesNotExist();
  }
}
