#pragma once

#include "model/config.hpp"
#include "model/wiring.hpp"
#include "patch/compiler.hpp"
#include "patch/retiring.hpp"
#include "patch/rewiring.hpp"
#include "patch/voicing.hpp"

namespace iird::test {

/// Takes a running graph from one config to the next as the Patcher does, but keeps each change to be looked at.
/// No engine runs.
class Workbench {
 public:
  const engine::Change& become(const std::string& config, double milliseconds = 20, engine::Frame frame = 0) {
    const model::Config parsed = model::parseConfig(config, "config", {});
    patch::ChangeBuilder builder(frame, ++serial_, kDefaultRate, budget_);
    patch::retireSilent(graph, serial_, builder);
    patch::resumeRoutes(graph, builder);
    for (const auto& [name, node] : parsed.graph.nodes) {
      patch::RunningNode*& running = directory[name];
      if (running == nullptr) running = &graph.nodes.emplace_back(patch::RunningNode{.name = name});
      if (!running->edit) running->edit = {running->sent};
      patch::mergeEdit(*running, nodes::settingsOf(node, kDefaultRate), {milliseconds});
    }
    patch::Rewiring rewiring{model::resolve(parsed.graph, parsed.format), {milliseconds}, {}, true};
    const auto changes = patch::rewire(graph, directory, rewiring, builder);
    for (const auto& entry : parsed.graph.nodes)
      patch::sendEdit(*directory.at(entry.first), milliseconds, {}, builder);
    patch::fadeRoutes(graph, changes, {}, builder);
    builder.change->plan = compiler_.compile(graph);
    return *changes_.emplace_back(std::move(builder.change));
  }

  patch::RunningGraph graph;
  patch::Directory directory;

 private:
  patch::Compiler compiler_;
  patch::MorphBudget budget_;
  std::uint64_t serial_ = 0;
  std::vector<std::unique_ptr<engine::Change>> changes_;
};

/// A config with these nodes and these chains of routes.
inline std::string graphOf(std::string_view nodes, std::string_view routes, int channels = 1) {
  return fmt::format("audio = {{ inputs = {0}, outputs = {0} }}\ngraph.routes = [{1}]\n[nodes]\n{2}", channels,
                     routes, nodes);
}

}  // namespace iird::test
