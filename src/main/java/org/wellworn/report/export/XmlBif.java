package org.wellworn.report.export;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamWriter;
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

  private record Variable(String name, String role, double leak, List<Parent> parents) {}

  private final XMLStreamWriter xml;
  private final List<Variable> variables = new ArrayList<>();
  private final Map<String, String> ids = new HashMap<>();
  private int depth;

  private XmlBif(XMLStreamWriter xml) {
    this.xml = xml;
  }

  /** Writes nodes, among which are all their parents. The stream is flushed, not closed. */
  public static void write(String function, List<Node> nodes, OutputStream out) throws IOException {
    try {
      XmlBif network =
          new XmlBif(XMLOutputFactory.newDefaultFactory().createXMLStreamWriter(out, "UTF-8"));
      nodes.forEach(network::add);
      network.document(function);
    } catch (XMLStreamException e) {
      throw new IOException(e.getMessage(), e);
    }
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

  private void document(String function) throws XMLStreamException {
    xml.writeStartDocument("UTF-8", "1.0");
    open("BIF");
    xml.writeAttribute("VERSION", "0.3");
    open("NETWORK");
    leaf("NAME", function);
    for (Variable variable : variables) {
      open("VARIABLE");
      xml.writeAttribute("TYPE", "nature");
      leaf("NAME", id(variable.name));
      leaf("OUTCOME", "off");
      leaf("OUTCOME", "on");
      leaf("PROPERTY", "place = " + variable.name);
      close();
    }
    for (Variable variable : variables) {
      open("DEFINITION");
      leaf("FOR", id(variable.name));
      for (Parent parent : variable.parents) {
        leaf("GIVEN", id(parent.name()));
      }
      leaf("TABLE", table(variable));
      close();
    }
    close();
    close();
    xml.writeCharacters("\n");
    xml.flush();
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

  private void open(String element) throws XMLStreamException {
    xml.writeCharacters("\n" + "  ".repeat(depth++));
    xml.writeStartElement(element);
  }

  private void close() throws XMLStreamException {
    xml.writeCharacters("\n" + "  ".repeat(--depth));
    xml.writeEndElement();
  }

  private void leaf(String element, String text) throws XMLStreamException {
    xml.writeCharacters("\n" + "  ".repeat(depth));
    xml.writeStartElement(element);
    xml.writeCharacters(DisplayText.clip(text, Integer.MAX_VALUE));
    xml.writeEndElement();
  }
}
