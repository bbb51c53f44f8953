package org.wellworn.report.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.samskivert.mustache.Mustache;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.wellworn.model.paper.PaperNetwork.Node;
import org.wellworn.model.paper.PaperNetwork.Parent;
import org.wellworn.report.DisplayText;

/**
 * Part of the paper's network in XMLBIF 0.3, with each noisy-OR written out as a full table.
 *
 * <p>A table doubles with each parent. So a node with many gets helpers between them and itself:
 * each is a noisy-OR of a few parents, has no leak, and surely turns the node on. That leaves the
 * node's distribution exactly as it was.
 */
public final class XmlBif {
  static final int MOST_PARENTS = 6;

  private static final String DOCUMENT =
      """
      <?xml version="1.0" encoding="UTF-8"?>
      <BIF VERSION="0.3">
        <NETWORK>
          <NAME>{{function}}</NAME>
          {{#variables}}
          <VARIABLE TYPE="nature">
            <NAME>{{id}}</NAME>
            <OUTCOME>off</OUTCOME>
            <OUTCOME>on</OUTCOME>
            <PROPERTY>place = {{place}}</PROPERTY>
          </VARIABLE>
          {{/variables}}
          {{#variables}}
          <DEFINITION>
            <FOR>{{id}}</FOR>
            {{#given}}
            <GIVEN>{{.}}</GIVEN>
            {{/given}}
            <TABLE>{{table}}</TABLE>
          </DEFINITION>
          {{/variables}}
        </NETWORK>
      </BIF>
      """;

  private record Variable(String name, String role, double leak, List<Parent> parents) {}

  private final List<Variable> variables = new ArrayList<>();
  private final Map<String, String> ids = new HashMap<>();

  private XmlBif() {}

  /** Writes nodes, among which are all their parents. The stream is flushed, not closed. */
  public static void write(String function, List<Node> nodes, OutputStream out) throws IOException {
    XmlBif network = new XmlBif();
    nodes.forEach(network::add);
    List<?> variables = network.variables.stream().map(network::fields).toList();
    String xml =
        Mustache.compiler()
            .withEscaper(XmlBif::escape)
            .compile(DOCUMENT)
            .execute(Map.of("function", function, "variables", variables));
    out.write(xml.getBytes(UTF_8));
    out.flush();
  }

  private void add(Node node) {
    List<Parent> parents = node.parents();
    int helpers = 0;
    while (parents.size() > MOST_PARENTS) {
      List<Parent> groups = new ArrayList<>();
      for (int first = 0; first < parents.size(); first += MOST_PARENTS) {
        helpers++;
        String name = "any(" + node.name() + ", " + helpers + ")";
        int end = Math.min(parents.size(), first + MOST_PARENTS);
        add(new Variable(name, "helper", 0, parents.subList(first, end)));
        groups.add(new Parent(name, 0));
      }
      parents = groups;
    }
    String role = node.role().name().toLowerCase(Locale.ROOT);
    add(new Variable(node.name(), role, node.leak(), parents));
  }

  /** Many readers take only identifiers as names, so a property holds the real one. */
  private void add(Variable variable) {
    ids.put(variable.name, variable.role + "_" + variables.size());
    variables.add(variable);
  }

  private Map<String, Object> fields(Variable variable) {
    List<String> given = variable.parents.stream().map(parent -> id(parent.name())).toList();
    return Map.of(
        "id", id(variable.name), "place", variable.name, "given", given, "table", table(variable));
  }

  /** Equation 5 for each state of the parents, of which the last changes fastest. */
  private static String table(Variable variable) {
    int parents = variable.parents.size();
    List<String> rows = new ArrayList<>();
    for (int state = 0; state < 1 << parents; state++) {
      double off = 1 - variable.leak;
      for (int p = 0; p < parents; p++) {
        off *= ((state >> (parents - 1 - p)) & 1) == 1 ? variable.parents.get(p).p0() : 1;
      }
      rows.add(off + " " + (1 - off));
    }
    return String.join(" ", rows);
  }

  private String id(String name) {
    return Objects.requireNonNull(ids.get(name));
  }

  private static String escape(String text) {
    String printable = DisplayText.clip(text, Integer.MAX_VALUE);
    return printable.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }
}
