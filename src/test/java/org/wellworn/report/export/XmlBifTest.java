package org.wellworn.report.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import org.wellworn.model.paper.PaperNetwork.Node;
import org.wellworn.model.paper.PaperNetwork.Parent;
import org.wellworn.model.paper.PaperNetwork.Role;

class XmlBifTest {
  record Table(List<String> given, double[] rows) {}

  @Property(tries = 40, seed = "1")
  void theTablesGiveTheNoisyOrHoweverManyParentsThereAre(
      @ForAll @IntRange(max = 250) int count, @ForAll long seed) throws Exception {
    Random random = new Random(seed);
    List<Node> nodes = new ArrayList<>();
    List<Parent> parents = new ArrayList<>();
    Map<String, Double> chanceOn = new HashMap<>();
    double off = 0.99;
    for (int p = 0; p < count; p++) {
      nodes.add(new Node("<&\u0001" + p, Role.BOUNDARY, 0.5, List.of()));
      parents.add(new Parent("<&\u0001" + p, 1 - random.nextDouble() / count));
      boolean on = random.nextBoolean();
      chanceOn.put("boundary_" + p, on ? 1.0 : 0.0);
      off *= on ? parents.get(p).p0() : 1;
    }
    nodes.add(new Node("child", Role.BLOCK, 0.01, parents));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    XmlBif.write("f", nodes, out);

    Map<String, Table> tables = read(out.toByteArray());
    // The network is a tree, in which a variable's parents are independent and come before it.
    tables.forEach((name, table) -> chanceOn.putIfAbsent(name, chanceOn(table, chanceOn)));
    assertThat(chanceOn.get("block_" + (tables.size() - 1))).isCloseTo(1 - off, within(1e-9));
  }

  private static double chanceOn(Table table, Map<String, Double> known) {
    double[] on =
        IntStream.range(0, table.rows.length / 2).mapToDouble(r -> table.rows[2 * r + 1]).toArray();
    int half = on.length;
    for (String parent : table.given) {
      half /= 2;
      for (int row = 0; row < half; row++) {
        on[row] += known.get(parent) * (on[half + row] - on[row]);
      }
    }
    return on[0];
  }

  /** Parses a network, and requires that its tables are whole and that each row sums to 1. */
  static Map<String, Table> read(byte[] xml) throws Exception {
    Document document =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new ByteArrayInputStream(xml));
    Map<String, Table> tables = new LinkedHashMap<>();
    NodeList definitions = document.getElementsByTagName("DEFINITION");
    for (int i = 0; i < definitions.getLength(); i++) {
      Element definition = (Element) definitions.item(i);
      List<String> given = texts(definition, "GIVEN");
      double[] rows =
          Stream.of(texts(definition, "TABLE").get(0).split(" "))
              .mapToDouble(Double::parseDouble)
              .toArray();
      assertThat(given).hasSizeLessThanOrEqualTo(XmlBif.MOST_PARENTS).doesNotHaveDuplicates();
      assertThat(rows).hasSize(2 << given.size());
      for (int row = 0; row < rows.length; row += 2) {
        assertThat(rows[row]).isBetween(0.0, 1.0).isCloseTo(1 - rows[row + 1], within(1e-12));
      }
      tables.put(texts(definition, "FOR").get(0), new Table(given, rows));
    }
    List<String> names = texts(document.getDocumentElement(), "NAME");
    assertThat(names.subList(1, names.size())).isEqualTo(List.copyOf(tables.keySet()));
    tables.values().forEach(table -> assertThat(tables.keySet().containsAll(table.given)).isTrue());
    return tables;
  }

  private static List<String> texts(Element parent, String tag) {
    NodeList found = parent.getElementsByTagName(tag);
    return IntStream.range(0, found.getLength())
        .mapToObj(i -> found.item(i).getTextContent())
        .toList();
  }
}
