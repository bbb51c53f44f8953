#include <functional>
#include <limits>
#include <queue>
#include <utility>
#include <vector>

struct Road {
  int to;
  double length;
};

std::vector<double> distances(const std::vector<std::vector<Road>> &roads, int start) {
  using Stop = std::pair<double, int>;
  std::vector<double> best(roads.size(), std::numeric_limits<double>::infinity());
  std::priority_queue<Stop, std::vector<Stop>, std::greater<>> open;
  open.emplace(best[start] = 0, start);
  while (!open.empty()) {
    auto [so_far, town] = open.top();
    open.pop();
    if (so_far > best[town]) continue;
    for (const Road &road : roads[town])
      if (so_far + road.length < best[road.to]) open.emplace(best[road.to] = so_far + road.length, road.to);
  }
  return best;
}
