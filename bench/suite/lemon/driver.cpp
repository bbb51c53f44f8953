// lemon [--repeat N] METHOD FILE
//
// Prints the least cost of a flow problem in DIMACS format.
#include <lemon/capacity_scaling.h>
#include <lemon/cost_scaling.h>
#include <lemon/cycle_canceling.h>
#include <lemon/dimacs.h>
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <sstream>

#include "driver.h"

using Graph = lemon::SmartDigraph;

struct Network {
  Graph graph;
  Graph::ArcMap<int> lower{graph}, upper{graph}, cost{graph};
  Graph::NodeMap<int> supply{graph};

  explicit Network(const char *text) {
    std::istringstream stream(text);
    lemon::readDimacsMin(stream, graph, lower, upper, cost, supply);
  }

  template <class Solver, class... Options> long solve(Options... options) const {
    Solver solver(graph);
    solver.lowerMap(lower).upperMap(upper).costMap(cost).supplyMap(supply);
    if (solver.run(options...) != Solver::OPTIMAL) fail("lemon", "no flow is optimal");
    return solver.template totalCost<long>();
  }
};

static long least_cost(const std::string &method, const Network &network) {
  using Simplex = lemon::NetworkSimplex<Graph>;
  if (method == "simplex") return network.solve<Simplex>();
  if (method == "simplex-candidates") return network.solve<Simplex>(Simplex::CANDIDATE_LIST);
  if (method == "cost-scaling") return network.solve<lemon::CostScaling<Graph>>();
  if (method == "capacity-scaling") return network.solve<lemon::CapacityScaling<Graph>>();
  if (method == "cycle-cancelling") return network.solve<lemon::CycleCanceling<Graph>>();
  fail(method.c_str(), "no such method");
}

int main(int argc, char **argv) try {
  char **args = argv + 1;
  int repeat = take_number(&args, "--repeat", "1");
  if (argv + argc - args != 2) fail("usage", "lemon [--repeat N] METHOD FILE");
  Network network(read_all(args[1]).data);
  while (repeat--) printf("%ld\n", least_cost(args[0], network));
} catch (const lemon::Exception &problem) {
  fail("lemon", problem.what());
}
