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

/// Moves the frequencies of n1 and up, each in its own way.
std::string lfosFor(int count) {
  return fmt::format(R"(
nodes."l{{1..{0}}}" = {{ type = "lfo", period = {{ from = 200, to = 9000 }} }}
graph.modulations = [{{ from = "l{{1..{0}}}", to = "n{{1..{0}}}.freq", depth = 1 }}])",
                     count);
}

}  // namespace

std::string equalisers(int chains, int bands) {
  std::string config;
  std::string routes;
  for (int chain = 1; chain <= chains; ++chain) {
    const std::string channel = chains > 1 ? fmt::format(":{}", chain) : "";
    config += fmt::format(
        "nodes.'n{}-{{1..{}}}' = {{ type = 'peak', q = 2, gain = {}, freq = {{ from = 25, to = 16000 }} }}\n",
        chain, bands, 0.5 - chain / 10.0);
    routes += "'in" + channel;
    for (int band = 1; band <= bands; ++band) routes += fmt::format(" -> n{}-{}", chain, band);
    routes += " -> out" + channel + "',";
  }
  return config + "graph.routes = [" + routes + "]";
}

std::string filterBank(int bands, bool withLfos) {
  return fmt::format(R"(
nodes."n{{1..{0}}}" = {{ type = "bandpass", order = 2, q = 30, freq = {{ from = 50, to = 10000 }} }}
graph.routes = ["in -> n{{1..{0}}} -> out"])",
                     bands) +
         (withLfos ? lfosFor(bands) : "");
}

std::string lowpasses(int channels, const char* family, bool withLfos) {
  return fmt::format(R"(
nodes."n{{1..{0}}}" = {{ type = "lowpass", family = "{1}", order = 8, freq = {{ from = 400, to = 8000 }} }}
graph.routes = ["in:{{1..{0}}} -> n{{1..{0}}} -> out:{{1..{0}}}"])",
                     channels, family) +
         (withLfos ? lfosFor(channels) : "");
}

std::string matrix(int inputs, int outputs) {
  std::string routes;
  for (int input = 1; input <= inputs; ++input)
    routes += fmt::format("{{ from = 'in:{}', to = 'out:{{1..{}}}', level = {{ from = -20, to = {} }} }},", input,
                          outputs, -20 - input);
  return "graph.routes = [" + routes + "]";
}

std::string separateChains(int channels, int nodes) { return chains(channels, nodes, true); }

std::string oneChain(int nodes) { return chains(1, nodes, false); }

}  // namespace iird::bench
