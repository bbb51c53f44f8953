package org.wellworn.report;

import static org.wellworn.report.DisplayText.clip;
import static org.wellworn.report.DisplayText.count;
import static org.wellworn.report.DisplayText.number;
import static org.wellworn.report.DisplayText.percent;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.elf.ReadableNames;
import org.wellworn.layout.CodeMap;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.Profile;

/** The sections about the code: the heat map, and the hottest functions. */
final class CodeSections {
  private static final int LISTED_FUNCTIONS = 25;
  private static final int DRAWN_FUNCTIONS = 10;
  private static final int DRAWN_BLOCKS = 30;
  private static final int DRAWN_ARCS = 90;
  private static final int CALLEE_LABEL = 60;
  private static final double HOT_SHARE = 0.99;

  /** A binary under the name that the page gives it. */
  record Binary(String title, CodeMap code) {}

  private CodeSections() {}

  static Page.Section heat(Profile expected, List<Binary> binaries, ReadableNames naming)
      throws IOException {
    List<HeatMap> maps = binaries.stream().map(b -> new HeatMap(expected, b.code)).toList();
    long cell = maps.stream().mapToLong(HeatMap::cellBytes).max().orElseThrow();
    List<Page.Part> pictures = new ArrayList<>();
    for (int i = 0; i < maps.size(); i++) {
      HeatMap map = maps.get(i);
      String pages = count(map.pagesFor(HOT_SHARE), "page");
      String title = binaries.get(i).title + ": 99% of branches lie in " + pages + " of 4 KiB";
      pictures.add(new Page.Picture(title, map.chart(cell, naming)));
    }
    return new Page.Section(
        "Heat map of the code",
        new Page.Text(
            "The code in address order, line by line. A cell is "
                + (cell < 1024 ? cell + " bytes" : cell / 1024 + " KiB")
                + ", coloured by its share of the branches that the history expects; grey"
                + " cells never ran. Hot code that lies together takes less of the caches."),
        new Page.Row(pictures));
  }

  static Page.Section functions(Profile expected, List<Binary> binaries, ReadableNames naming)
      throws IOException {
    CallGraph calls = CallGraph.of(expected);
    List<CallGraph.Function> hot = calls.hottest(LISTED_FUNCTIONS);
    BlockGraph whole = BlockGraph.of(expected);
    List<FunctionGraph> graphs = hot.stream().map(f -> FunctionGraph.of(whole, f.name())).toList();
    Map<String, String> readable = naming.of(namesIn(hot, graphs));
    Page.Table table = new Page.Table("Function", "Share", "Calls", "Blocks");
    List<Page.Part> folds = new ArrayList<>();
    for (int i = 0; i < hot.size(); i++) {
      CallGraph.Function function = hot.get(i);
      String name = clip(readable.getOrDefault(function.name(), function.name()));
      int blocks = graphs.get(i).blocks().size();
      table.row(name, percent(function.share()), number(function.entries()), blocks);
      if (i < DRAWN_FUNCTIONS) {
        FunctionGraph graph = graphs.get(i).hottest(DRAWN_BLOCKS);
        List<Page.Part> pictures = new ArrayList<>();
        for (Binary binary : binaries) {
          pictures.add(
              new Page.Picture(binary.title, blocks(function.name(), graph, binary, readable)));
        }
        String aside = DisplayText.hottest(graph.blocks().size(), blocks, "block");
        folds.add(new Page.Fold(name, aside, i == 0, List.of(new Page.Row(pictures))));
      }
    }
    List<Page.Part> parts = new ArrayList<>();
    parts.add(
        new Page.Text(
            count(calls.functions().size(), "function")
                + " ran. These "
                + hot.size()
                + " hold "
                + percent(hot.stream().mapToDouble(CallGraph.Function::share).sum())
                + " of the executed blocks. Counts are the history's estimate for a run."));
    parts.add(table);
    parts.add(
        new Page.Text(
            "Each graph shows a function's blocks in address order, with their offset in the"
                + " original and their count. Jumps forward pass on the right, and jumps back on the left; a"
                + " thicker line is taken more often. A good layout runs straight down."));
    parts.addAll(folds);
    return new Page.Section("Hottest functions", parts);
  }

  private static Set<String> namesIn(List<CallGraph.Function> hot, List<FunctionGraph> graphs) {
    Set<String> names = new HashSet<>();
    hot.forEach(function -> names.add(function.name()));
    graphs.forEach(graph -> graph.blocks().forEach(block -> names.addAll(block.callees())));
    return names;
  }

  private static Chart.Blocks blocks(
      String function, FunctionGraph graph, Binary binary, Map<String, String> readable) {
    List<FunctionGraph.Block> placed = new ArrayList<>(graph.blocks());
    placed.sort(
        Comparator.comparingLong(
            block ->
                binary.code.at(function, block.offset()).map(CodeMap.Piece::address).orElse(0L)));
    List<Integer> offsets = placed.stream().map(FunctionGraph.Block::offset).toList();
    List<Chart.Box> boxes = new ArrayList<>();
    for (FunctionGraph.Block block : placed) {
      String callees =
          block.callees().stream()
              .map(name -> clip(readable.getOrDefault(name, name), CALLEE_LABEL))
              .collect(Collectors.joining(", "));
      boxes.add(
          new Chart.Box(
              "+0x" + Integer.toHexString(block.offset()), block.executions(), clip(callees)));
    }
    return new Chart.Blocks(
        boxes,
        graph.branches().stream()
            .sorted(Comparator.comparingDouble(FunctionGraph.Branch::count).reversed())
            .limit(DRAWN_ARCS)
            .map(b -> new Chart.Arc(offsets.indexOf(b.from()), offsets.indexOf(b.to()), b.count()))
            .toList());
  }
}
