package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.lab.Lab;

/** Holds our runtime, decoder and names against BOLT's own, on SQLite. */
class StockRuntimeIT {
  private static final String SQL =
      """
      CREATE TABLE t(a INTEGER PRIMARY KEY, b TEXT);
      CREATE INDEX by_b ON t(b);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
        INSERT INTO t SELECT i, printf('%d-%x', i % 97, i * i) FROM n;
      SELECT substr(b, 1, 2), count(*), json_group_array(a % 5) FROM t GROUP BY 1 ORDER BY 2;
      """;

  /** This code has no unwind entries or is assembly, so it stays in place and is not counted. */
  private static final String START_UP =
      "_start|_init|_fini|(frame_dummy|__do_global_dtors_aux|(de)?register_tm_clones)/1";

  @RegisterExtension final Lab lab = new Lab();

  @ParameterizedTest
  @ValueSource(strings = {"22", "19"})
  void sameEdgesCountsAndNames(String version) throws IOException {
    String bolt = Subject.bolt(version);
    assumeTrue(Files.exists(Path.of(bolt).resolveSibling("../lib/libbolt_rt_instr.a")));
    Path sqlite = Files.copy(Lab.suite("sqlite").resolve("sqlite"), lab.file("sqlite"));
    Path script = lab.write("script.sql", SQL);
    Subject program = new Subject(lab, sqlite, bolt);
    program.record(script);
    Map<String, Long> whole = edges(program.ok("export", "p", "--format", "fdata").out());

    Path profile = lab.file("stock.fdata");
    lab.call(bolt, sqlite, "-o", "stock", "-instrument", "-instrumentation-file=" + profile).ok();
    lab.call(lab.file("stock"), script).ok();
    Map<String, Long> stockWhole = edges(Files.readString(profile));

    // BOLT cannot count in some functions that we join. JoinedIT checks the counts of such ones.
    Set<String> onlyOurs = sources(whole);
    onlyOurs.removeAll(sources(stockWhole));
    assertThat(onlyOurs).contains("resolveP2Values/1").hasSizeLessThan(20);
    Map<String, Long> ours = withUncounted(whole, onlyOurs);
    Map<String, Long> stock = withUncounted(stockWhole, onlyOurs);

    // A function that is too short for an entry jump runs uncounted when it is called through a
    // pointer.
    Functions functions = Functions.of(Elf.open(sqlite));
    stock
        .keySet()
        .removeIf(
            edge ->
                edge.startsWith("[unknown]")
                    && !ours.containsKey(edge)
                    && functions
                        .named(edge.split(" ", -1)[2])
                        .filter(each -> each.size() < 5)
                        .isPresent());
    assertThat(stock).hasSizeGreaterThan(5000);
    assertThat(without(ours, stock)).as("ours alone").isEmpty();
    // BOLT's runtime takes a jump back to a function's top for a call from outside. We do not.
    assertThat(without(stock, ours))
        .allSatisfy(
            (edge, count) -> {
              String name = edge.split(" ", -1)[2];
              assertThat(edge).isEqualTo("[unknown] 0 " + name + " 0");
              assertThat(ours.keySet())
                  .anyMatch(own -> own.startsWith(name + " ") && own.endsWith(" " + name + " 0"));
            });

    assertThat(stock.keySet().stream().map(edge -> edge.split(" ", -1)[2]).distinct())
        .filteredOn(name -> !name.equals("[unknown]") && !Functions.isSynthetic(name))
        .anyMatch(name -> name.endsWith("/1"))
        .allSatisfy(
            name -> assertThat(functions.named(name).map(Functions.Function::name)).hasValue(name));
  }

  private static Set<String> sources(Map<String, Long> edges) {
    return edges.keySet().stream()
        .map(edge -> edge.split(" ", -1)[0])
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** The edges without those inside some functions, whose calls then come from outside. */
  private static Map<String, Long> withUncounted(Map<String, Long> edges, Set<String> functions) {
    Map<String, Long> rest = new TreeMap<>();
    edges.forEach(
        (edge, count) -> {
          String[] field = edge.split(" ", -1);
          if (!functions.contains(field[0])) {
            rest.merge(edge, count, Long::sum);
          } else if (field[3].equals("0")
              && !field[2].equals("[unknown]")
              && !field[2].contains("@PLT")) {
            rest.merge("[unknown] 0 " + field[2] + " 0", count, Long::sum);
          }
        });
    return rest;
  }

  private static Map<String, Long> without(Map<String, Long> all, Map<String, Long> others) {
    Map<String, Long> rest = new TreeMap<>(all);
    rest.entrySet().removeAll(others.entrySet());
    return rest;
  }

  private static Map<String, Long> edges(String fdata) {
    Map<String, Long> edges = new TreeMap<>();
    fdata
        .lines()
        .map(line -> line.split(" ", -1))
        .filter(
            field ->
                !field[7].equals("0") && !field[1].matches(START_UP) && !field[4].matches(START_UP))
        .forEach(
            field ->
                edges.merge(
                    String.join(" ", field[1], field[2], field[4], field[5]),
                    Long.parseLong(field[7]),
                    Long::sum));
    return edges;
  }
}
