#pragma once

#include <string>
#include <vector>

namespace iird::test {

/// One change to a chain of nodes from `in` to `out`.
struct Case {
  struct Step {
    double seconds;
    std::string bundle;
  };

  std::string config;
  std::vector<Step> steps;
  double hertz;         ///< near which the tones are chosen
  double milliseconds;  ///< from the first step until the change should be over
};

std::vector<std::string> kindsOfChange();

/// The same for the same seed. The daemon may well refuse it.
Case randomCase(const std::string& kind, unsigned seed, int highestOrder);

}  // namespace iird::test
