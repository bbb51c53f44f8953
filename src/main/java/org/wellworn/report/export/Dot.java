package org.wellworn.report.export;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.elf.ReadableNames;
import org.wellworn.report.CallGraph;
import org.wellworn.report.DisplayText;
import org.wellworn.report.FunctionGraph;

/** Graphs in Graphviz's language, small enough for {@code dot} to lay out. */
public final class Dot {
  private static final int FUNCTIONS = 50;
  private static final int CALLS = 150;
  private static final int BLOCKS = 300;
  private static final int CALLEES = 3;
  private static final int LABEL = 80;

  private final List<String> lines = new ArrayList<>();

  private Dot(String title) {
    lines.add("digraph {");
    add("  graph [label=\"%s\", labelloc=t, fontname=sans];", escape(title));
    lines.add("  node [shape=box, style=\"filled,rounded\", fontname=sans, fontsize=11];");
    lines.add("  edge [fontname=sans, fontsize=9, color=gray40];");
  }

  /** The hottest functions and the most frequent calls among them. */
  public static List<String> calls(String program, CallGraph graph, ReadableNames naming)
      throws IOException {
    List<CallGraph.Function> hot = graph.hottest(FUNCTIONS);
    List<String> names = hot.stream().map(CallGraph.Function::name).toList();
    Map<String, String> readable = naming.of(names);
    Dot dot =
        new Dot(
            program + ": " + DisplayText.hottest(hot.size(), graph.functions().size(), "function"));
    for (CallGraph.Function function : hot) {
      dot.node(
          "f" + names.indexOf(function.name()),
          List.of(
              readable.getOrDefault(function.name(), function.name()),
              DisplayText.percent(function.share()) + " of executed blocks"),
          function.blocks() / Math.max(1, hot.get(0).blocks()));
    }
    List<CallGraph.Call> calls =
        graph.calls().stream()
            .filter(call -> names.contains(call.caller()) && names.contains(call.callee()))
            .limit(CALLS)
            .toList();
    for (CallGraph.Call call : calls) {
      dot.edge(
          "f" + names.indexOf(call.caller()),
          "f" + names.indexOf(call.callee()),
          call.count(),
          calls.get(0).count());
    }
    return dot.end();
  }

  /** A function's hottest blocks and the branches among them. */
  public static List<String> blocks(String function, FunctionGraph whole, ReadableNames naming)
      throws IOException {
    FunctionGraph graph = whole.hottest(BLOCKS);
    Set<String> names = new HashSet<>(Set.of(function));
    graph.blocks().forEach(block -> names.addAll(block.callees()));
    Map<String, String> readable = naming.of(names);
    Dot dot =
        new Dot(
            DisplayText.clip(readable.getOrDefault(function, function))
                + ": "
                + DisplayText.hottest(graph.blocks().size(), whole.blocks().size(), "block"));
    double most =
        graph.blocks().stream().mapToDouble(FunctionGraph.Block::executions).reduce(1, Math::max);
    for (FunctionGraph.Block block : graph.blocks()) {
      List<String> label = new ArrayList<>();
      label.add("+0x" + Integer.toHexString(block.offset()));
      label.add(DisplayText.number(block.executions()) + " ×");
      block.callees().stream()
          .limit(CALLEES)
          .forEach(callee -> label.add("calls " + readable.getOrDefault(callee, callee)));
      if (block.callees().size() > CALLEES) {
        label.add("and " + (block.callees().size() - CALLEES) + " more");
      }
      dot.node("b" + block.offset(), label, block.executions() / most);
    }
    graph.branches().forEach(b -> dot.edge("b" + b.from(), "b" + b.to(), b.count(), most));
    return dot.end();
  }

  private void node(String id, List<String> label, double heat) {
    String text =
        label.stream()
            .map(line -> escape(DisplayText.clip(line, LABEL)))
            .collect(Collectors.joining("\\n"));
    add("  %s [label=\"%s\", fillcolor=\"0.07 %.2f 1\"];", id, text, 0.75 * Math.sqrt(heat));
  }

  private void edge(String from, String to, double count, double most) {
    double width = 0.5 + 4 * Math.sqrt(count / most);
    add("  %s -> %s [label=\" %s\", penwidth=%.1f];", from, to, DisplayText.number(count), width);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void add(String format, Object... values) {
    lines.add(String.format(Locale.ROOT, format, values));
  }

  private List<String> end() {
    lines.add("}");
    return lines;
  }

  /** Graphviz expands entities in plain labels too. */
  private static String escape(String text) {
    return text.replace("\\", "\\\\").replace("\"", "\\\"").replace("&", "&amp;");
  }
}
