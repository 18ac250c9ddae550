// `iird check`.
#include "app/commands.hpp"
#include "control/cues/cue_check.hpp"
#include "io/files/disk_storage.hpp"
#include "io/log.hpp"
#include "model/signal_path.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

nodes::Warnings faultsOfCues(const std::string& file, const model::Config& config) {
  model::Cues cues = config.setup.cues;
  nodes::Warnings faults = model::loadScores(cues);
  if (cues.empty() || !faults.empty()) return faults;
  io::DiskStorage storage(file, config.setup.folders, io::Player::Pace::Offline);
  control::Controller controller(config.graph, config.format, 0, storage);
  controller.dispatcher().setAliases(config.setup.aliases);
  controller.setCues(std::move(cues), nullptr);
  return control::faultsOfCues(controller);
}

}  // namespace

int checkConfig(const std::string& config, const FormatOptions& format) {
  const model::Config loaded = model::loadConfig(config, surroundingsOf(format));
  model::tokenOf(loaded.setup.osc);
  for (const std::string& warning : loaded.warnings) warn(warning);
  for (const std::string& warning : control::Dispatcher().faultsOf(loaded.setup.aliases)) warn(warning);
  for (const auto& [address, targets] : loaded.setup.aliases) {
    for (const model::Alias& alias : targets) {
      const auto parts = protocol::split(alias.target().address, "/");
      if (parts.size() > 2 && parts[1] == "cue" &&
          std::ranges::count(loaded.setup.cues, parts[2], &model::Cues::value_type::first) == 0)
        warn(fmt::format("the alias {} is for a cue {} that this config does not have", address,
                         protocol::quote(parts[2])));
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
  for (const auto& [modulation, depth] : loaded.graph.modulations) {
    if (!loaded.graph.node(modulation.node).uses(*modulation.key))
      warn(fmt::format("the modulation {} has no effect on that node", modulation.text()));
  }
  for (const std::string& warning : model::branchesOutOfStep(loaded.graph, loaded.format)) warn(warning);
  for (const std::string& warning : model::limitsThatAddUp(loaded.graph, loaded.format)) warn(warning);
  if (!loaded.graph.reachesOutput()) warn("no route ends at out, so this config is silent");
  const nodes::Warnings faults = faultsOfCues(config, loaded);
  for (const std::string& fault : faults) io::printFailure(fmt::format("{}: {}", config, fault));
  if (!faults.empty()) return kFailed;
  fmt::print("{}: OK: {} nodes, {} routes, {} in, {} out, checked at {} Hz\n", protocol::printable(config),
             loaded.graph.nodes.size() - 2, loaded.graph.routes.size(),
             loaded.graph.usesInput() ? loaded.format.inputs : 0, loaded.format.outputs, loaded.format.rate);
  return kDone;
}

}  // namespace iird::app
