package org.wellworn.report.export;

import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperNetwork;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.Profile;
import org.wellworn.release.Model;
import org.wellworn.release.PaperSolver;
import org.wellworn.release.Target;
import org.wellworn.report.CallGraph;
import org.wellworn.report.FunctionGraph;

/** What one model of a program's history gives other tools. */
public record Exports(Target target, Model model) {
  /** The model as branch counts. */
  public Profile profile() throws IOException {
    return model == Model.PAPER
        ? paper().toProfile()
        : target.store().read(tables -> tables.states(target.name()).adaptive()).expected();
  }

  /** The functions that ran, in the order in which to link them. */
  public LinkOrder order() throws IOException {
    Elf original = Elf.open(target.original());
    Functions functions = Functions.of(original);
    List<String> order =
        model == Model.PAPER
            ? PaperSolver.layOut(
                    paper(),
                    PaperSolver.entry(original, functions),
                    target.settings().paper(),
                    target.progress())
                .functionOrder()
            : CallChains.order(
                CallGraph.of(profile()),
                name -> functions.named(name).map(Functions.Function::size).orElse(0L));
    return new LinkOrder(order, functions);
  }

  /** The call graph of the hottest functions, for Graphviz. */
  public List<String> callGraph() throws IOException {
    return Dot.calls(target.name(), CallGraph.of(profile()));
  }

  /** The blocks of the function that a user named, for Graphviz. */
  public List<String> blockGraph(String named) throws IOException {
    Profile profile = profile();
    String function = FunctionNames.resolve(named, profile.functions());
    return Dot.blocks(function, FunctionGraph.of(BlockGraph.of(profile), function));
  }

  /** Writes the paper's network for the function that a user named, as XMLBIF. */
  public void network(String named, OutputStream out) throws IOException {
    PaperHistory history = paper();
    String function = FunctionNames.resolve(named, history.toProfile().functions());
    Elf original = Elf.open(target.original());
    String entry = PaperSolver.entry(original, Functions.of(original));
    PaperNetwork network = PaperNetwork.of(history, entry, target.settings().paper());
    XmlBif.write(function, network.nodesOf(function), out);
  }

  private PaperHistory paper() throws IOException {
    return target.store().read(tables -> tables.states(target.name()).paper());
  }
}
