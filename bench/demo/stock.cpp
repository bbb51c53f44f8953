#include <map>
#include <stdexcept>
#include <string>

class Stock {
  std::map<std::string, long> counts;

 public:
  void receive(const std::string &item, long count);
  void ship(const std::string &item, long count);
};

void Stock::receive(const std::string &item, long count) { counts[item] += count; }

void Stock::ship(const std::string &item, long count) {
  auto found = counts.find(item);
  if (found == counts.end() || found->second < count) throw std::out_of_range("too few of " + item);
  if ((found->second -= count) == 0) counts.erase(found);
}
