#include "model/wiring_index.hpp"

#include <gtest/gtest.h>

#include <random>

#include "model/wiring.hpp"

namespace iird::model {
namespace {

/// Seeded edits of a graph, of which many are invalid.
struct Editor {
  int below(std::size_t count) { return static_cast<int>(bits() % count); }
  std::string name() { return {static_cast<char>('a' + below(7))}; }

  Endpoint endpoint(const char* edge) {
    constexpr std::array kChannels{"", "", "", "", ":1", ":2", ":1-2", ":2-4"};
    return Endpoint::parse((below(5) == 0 ? edge : name()) + kChannels.at(below(kChannels.size())));
  }

  void cut(const Route& route) {
    if (graph.routes.erase(route)) routes.noteRemoved(route);
  }

  void modulate(const Modulation& modulation, double depth) {
    graph.setDepth(modulation, depth);
    modulations.insert(modulation);
  }

  void edit() {
    const int kind = below(14);
    const std::string node = name();
    if (kind < 5) {
      const Route route{endpoint("in"), endpoint("out")};
      if (graph.nodes.contains(route.from.node) && graph.nodes.contains(route.to.node) &&
          graph.routes.insert(route))
        routes.noteAdded(route);
    } else if (kind == 5 && !graph.routes.empty()) {
      cut(Route(*std::next(graph.routes.begin(), below(graph.routes.size()))));
    } else if (kind == 6) {
      for (const Route& route : graph.routes.touching(node)) cut(route);
      for (const auto& [modulation, depth] : Modulations(graph.modulations)) {
        if ((modulation.from == node || modulation.node == node) && below(8) > 0) modulate(modulation, 0);
      }
      graph.nodes.erase(node);
      nodes.insert(node);
    } else if (kind > 9) {
      modulate({node, endpoint("out").node, &parameterNamed(below(2) == 0 ? "level" : "freq")}, below(3));
    } else {
      constexpr std::array kTypes{"mix", "lowpass", "delay", "noise", "lfo", "follower", "follower"};
      Node fresh(**std::ranges::find(types(), kTypes.at(below(kTypes.size())), &NodeType::name));
      Warnings none;
      if (below(3) == 0)
        fresh.set(parameterNamed("channels"), protocol::Values{1 + below(4)}, 48000, Range::Clamp, none);
      graph.nodes.insert_or_assign(node, fresh);
      nodes.insert(node);
    }
  }

  std::mt19937 bits;
  Graph graph;
  std::set<std::string> nodes;
  RouteChanges routes;
  std::set<Modulation> modulations;
};

template <typename Check>
std::string verdictOf(Check check) {
  try {
    const Footprint total = check();
    return fmt::format("{} {} {} {}", total.channels, total.delayedChannels, total.connections, total.bytes);
  } catch (const Refusal& refusal) {
    return fmt::format("refused: {}", refusal.what());
  }
}

TEST(WiringIndex, AgreesWithAFullSurveyAfterEveryEdit) {
  const Format format{.inputs = 2, .outputs = 4};
  std::array<int, 2> goodAndBad{};
  int modulated = 0;
  WiringIndex index;
  Editor editor;
  for (int step = 0; step < 50000; ++step) {
    const Graph before = editor.graph;
    for (int edits = 1 + editor.below(3); edits > 0; --edits) editor.edit();
    const std::string verdict = verdictOf([&] {
      index.check(editor.graph, format,
                  {{editor.nodes.begin(), editor.nodes.end()}, editor.routes, editor.modulations});
      return index.total();
    });
    const std::string expected = verdictOf([&] {
      resolve(editor.graph, format);
      return surveyOf(editor.graph, format, {}).total;
    });
    ASSERT_EQ(verdict, expected) << "step " << step;
    const bool refused = verdict.starts_with("refused");
    ++goodAndBad.at(refused ? 1 : 0);
    editor.nodes.clear();
    editor.routes = {};
    editor.modulations.clear();
    modulated += editor.graph.modulations.size() > 1 && !refused ? 1 : 0;
    if (!refused) continue;
    editor.graph = before;
    index.forget();
    index.check(editor.graph, format, {});
  }
  EXPECT_GT(std::ranges::min(goodAndBad), 5000);
  EXPECT_GT(modulated, 2000);
}

}  // namespace
}  // namespace iird::model
