#include "control/readings.hpp"

#include "nodes/file_keys.hpp"
#include "nodes/modulator_keys.hpp"

namespace iird::control {

double Readings::reduction(const std::string& name) const {
  const engine::Processor* processor = patcher_.processor(name);
  const nodes::Node* node = graph_.find(name);
  return processor == nullptr || node == nullptr || node->isOn(nodes::kBypass) ? 0 : processor->reduction();
}

engine::Playhead Readings::playheadOf(const std::string& name) const {
  const engine::Processor* processor = patcher_.processor(name);
  return processor != nullptr ? processor->playhead() : engine::Playhead();
}

bool Readings::hasEnded(const std::string& name) const {
  return graph_.node(name).type().hasPlayhead && playheadOf(name).hasEnded;
}

nodes::Node Readings::moved(const std::string& name, const nodes::Node& node) const {
  return nodes::withGlidesAt(node, patcher_.positions(name));
}

protocol::Values Readings::now(const std::string& name, const nodes::Node& node,
                               const nodes::Parameter& key) const {
  if (const engine::Signal* signal = patcher_.signal(name);
      key == nodes::kValue && signal != nullptr && node.type().isModulator())
    return {static_cast<float>(signal->latest())};
  if (node.type().hasPlayhead && key == nodes::kPosition)
    return {static_cast<float>(playheadOf(name).milliseconds)};
  if (node.type().hasPlayhead && key == nodes::kPlaying && playheadOf(name).hasEnded) return {0};
  return moved(name, node).get(key, rate_);
}

}  // namespace iird::control
