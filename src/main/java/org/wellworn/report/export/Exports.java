package org.wellworn.report.export;

import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import org.wellworn.elf.Functions;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperNetwork;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.Profile;
import org.wellworn.program.StoredBinaries;
import org.wellworn.report.CallGraph;
import org.wellworn.report.FunctionGraph;
import org.wellworn.settings.Model;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.support.Progress;

/** What one model of a program's history gives other tools. */
public record Exports(StoredBinaries binaries, History history, Model model, Progress progress) {
  /** The model as branch counts. */
  public Profile profile() throws IOException {
    return model == Model.PAPER
        ? paper().toProfile()
        : history.states(ModelStates::adaptive).expected();
  }

  /** The functions that ran, in the order in which to link them. */
  public LinkOrder order() throws IOException {
    OriginalCode code = new OriginalCode(binaries.withSymbols(progress));
    Functions functions = code.functions();
    List<String> order =
        model == Model.PAPER
            ? code.layOut(paper(), binaries.folder().settings().paper(), progress).functionOrder()
            : CallChains.order(
                CallGraph.of(profile()),
                name -> functions.named(name).map(Functions.Function::size).orElse(0L));
    return new LinkOrder(order, functions, binaries.readableNames());
  }

  /** The call graph of the hottest functions, for Graphviz. */
  public List<String> callGraph() throws IOException {
    return Dot.calls(history.name(), CallGraph.of(profile()), binaries.readableNames());
  }

  /** The blocks of the function that a user named, for Graphviz. */
  public List<String> blockGraph(String named) throws IOException {
    Profile profile = profile();
    String function = FunctionNames.resolve(named, profile.functions(), binaries.readableNames());
    return Dot.blocks(
        function, FunctionGraph.of(BlockGraph.of(profile), function), binaries.readableNames());
  }

  /** Writes the paper's network for the function that a user named, as XMLBIF. */
  public void network(String named, OutputStream out) throws IOException {
    PaperHistory paper = paper();
    String function =
        FunctionNames.resolve(named, paper.toProfile().functions(), binaries.readableNames());
    String entry = new OriginalCode(binaries.withSymbols(progress)).entry();
    PaperNetwork network = PaperNetwork.of(paper, entry, binaries.folder().settings().paper());
    XmlBif.write(function, network.nodesOf(function), out);
  }

  private PaperHistory paper() throws IOException {
    return history.states(ModelStates::paper);
  }
}
