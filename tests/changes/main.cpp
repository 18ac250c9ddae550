// Measures seeded random changes, and prints a line of JSON for each.
#include <nlohmann/json.hpp>

#include <iostream>

#include "measures.hpp"

namespace {

nlohmann::json jsonOf(const std::optional<double>& number) {
  return number ? nlohmann::json(*number) : nlohmann::json();
}

void search(const std::string& kind, unsigned seed, int count, int highestOrder) {
  for (; count > 0; ++seed) {
    const iird::test::Case change = iird::test::randomCase(kind, seed, highestOrder);
    const auto measures = iird::test::measure(change, seed, highestOrder);
    if (!measures) continue;
    --count;
    std::cout << nlohmann::json{{"kind", kind},
                                {"seed", seed},
                                {"config", change.config},
                                {"steps", change.steps.size()},
                                {"last", change.steps.back().bundle},
                                {"dip", jsonOf(measures->dip)},
                                {"overshoot", measures->overshoot},
                                {"leak", jsonOf(measures->leak)},
                                {"click", measures->click},
                                {"lateness", measures->lateness}}
              << '\n';
  }
}

}  // namespace

int main(int count, char** words) try {
  if (count == 1) {
    for (const std::string& kind : iird::test::kindsOfChange()) std::cout << kind << '\n';
    return 0;
  }
  if (count != 5) throw std::invalid_argument("usage: change_search [KIND FIRST-SEED COUNT HIGHEST-ORDER]");
  search(words[1], std::stoul(words[2]), std::stoi(words[3]), std::stoi(words[4]));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
