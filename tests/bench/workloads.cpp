#include "bench/workloads.hpp"

#include <fmt/format.h>

namespace iird::bench {
namespace {

std::string chains(int count, int nodes, bool separate) {
  std::string config = "[nodes]\n";
  std::string routes;
  for (int chain = 0; chain < count; ++chain) {
    const std::string channel = separate ? fmt::format(":{}", chain + 1) : "";
    routes += "\"in" + channel;
    for (int node = 0; node < nodes; ++node) {
      config += fmt::format("n{}-{} = {{ type = \"lowpass\", order = 8, freq = {} }}\n", chain, node,
                            4000 + 101 * chain + node);
      routes += fmt::format(" -> n{}-{}", chain, node);
    }
    routes += " -> out" + channel + "\",\n";
  }
  return config + "[graph]\nroutes = [" + routes + "]";
}

}  // namespace

std::string separateChains(int channels, int nodes) { return chains(channels, nodes, true); }

std::string oneChain(int nodes) { return chains(1, nodes, false); }

}  // namespace iird::bench
