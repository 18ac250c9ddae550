// `iird check`.
#include "app/commands.hpp"
#include "control/commands/dispatcher.hpp"
#include "model/signal_path.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::app {

int checkConfig(const std::string& config, const FormatOptions& format) {
  const model::Config loaded = model::loadConfig(config, surroundingsOf(format));
  model::tokenOf(loaded.setup.osc);
  for (const std::string& warning : loaded.warnings) warn(warning);
  for (const std::string& warning : control::Dispatcher().faultsOf(loaded.setup.aliases)) warn(warning);
  for (const auto& [address, targets] : loaded.setup.aliases) {
    for (const model::Alias& alias : targets) {
      if (alias.parameter() == nullptr || protocol::isPattern(alias.node()) ||
          loaded.graph.nodes.contains(alias.node()))
        continue;
      warn(fmt::format("the alias {} is for a node {} that this config does not have", address,
                       protocol::quote(alias.node())));
    }
  }
  for (const auto& [name, node] : loaded.graph.nodes) {
    for (const auto& setting : node.saved()) {
      if (!node.uses(*setting.first))
        warn(fmt::format("node '{}': {} has no effect on it", name, setting.first->name()));
    }
  }
  for (const std::string& warning : model::branchesOutOfStep(loaded.graph, loaded.format)) warn(warning);
  if (!loaded.graph.reachesOutput()) warn("no route ends at out, so this config is silent");
  fmt::print("{}: OK: {} nodes, {} routes, {} in, {} out, checked at {} Hz\n", protocol::printable(config),
             loaded.graph.nodes.size() - 2, loaded.graph.routes.size(),
             loaded.graph.usesInput() ? loaded.format.inputs : 0, loaded.format.outputs, loaded.format.rate);
  return kDone;
}

}  // namespace iird::app
