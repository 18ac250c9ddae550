#include "model/footprint.hpp"

#include <fmt/format.h>

#include "nodes/limits.hpp"

namespace iird::model {
namespace {

std::int64_t budgetBytes = INT64_MAX;

// From the sizes of a Voice and its splines, a bank's memory and audio, and a Feed.
constexpr std::int64_t kNodeBytes = 22000;
constexpr std::int64_t kNodeSectionBytes = 540;
constexpr std::int64_t kChannelBytes = 1100;
constexpr std::int64_t kChannelSectionBytes = 96;
constexpr std::int64_t kConnectionBytes = 100;

}  // namespace

Footprint Footprint::ofNode(const Node& node, int width, double rate) {
  const Cost cost = node.type().cost(node, width, rate);
  return {.channels = width,
          .delayedChannels = cost.delayedChannels,
          .files = node.needsFile() ? 1 : 0,
          .bytes = cost.bytes + kNodeBytes + cost.sections * kNodeSectionBytes +
                   width * (kChannelBytes + cost.sections * kChannelSectionBytes)};
}

Footprint Footprint::ofRoute(int connections) {
  return {.connections = connections, .bytes = connections * kConnectionBytes};
}

void Footprint::add(const Footprint& part, int times) {
  channels += times * part.channels;
  delayedChannels += times * part.delayedChannels;
  files += times * part.files;
  connections += times * part.connections;
  bytes += times * part.bytes;
}

std::string Footprint::excess() const {
  if (channels > kMaxNodeChannels)
    return fmt::format("the nodes have {} channels in all; the limit is {}", channels, kMaxNodeChannels);
  if (delayedChannels > kMaxDelayChannels)
    return fmt::format("the delays have {} channels in all; the limit is {}", delayedChannels, kMaxDelayChannels);
  if (files > kMaxFileNodes) return fmt::format("a graph has at most {} nodes of type file", kMaxFileNodes);
  if (connections > kMaxConnections)
    return fmt::format("the routes join {} pairs of channels; the limit is {}", connections, kMaxConnections);
  if (bytes <= budgetBytes) return "";
  return fmt::format(
      "the graph would take {} MB of memory, and the budget is {} MB, a third of what iird may use here",
      bytes / 1000000, budgetBytes / 1000000);
}

std::int64_t memoryBudget() { return budgetBytes; }

void setMemoryBudget(std::int64_t bytes) { budgetBytes = bytes; }

}  // namespace iird::model
