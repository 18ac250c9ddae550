#include "model/route_rules.hpp"

namespace iird::model {
namespace {

std::string channelFault(const Endpoint& endpoint, int width) {
  if (endpoint.last <= width && width > 0) return "";
  const char* hint = endpoint.node == "in"    ? " (see audio.inputs)"
                     : endpoint.node == "out" ? " (see audio.outputs)"
                                              : "";
  return fmt::format("{} has {} channel{}{}", endpoint.node, width, width == 1 ? "" : "s", hint);
}

}  // namespace

std::optional<int> fixedWidth(const Node& node, const Format& format) {
  if (node.number(kChannels) > 0) return static_cast<int>(node.number(kChannels));
  if (node.type().takesWidthFromFile) return node.fileChannels;
  if (node.type().ports == Ports::DeviceInput) return format.inputs;
  return node.type().ports == Ports::DeviceOutput ? std::optional(format.outputs) : std::nullopt;
}

int widthOffered(const Route& route, int startWidth) {
  return route.to.first > 0 ? route.to.last : spanOf(route.from, startWidth).count;
}

Span spanOf(const Endpoint& endpoint, int width) {
  if (endpoint.first == 0) return {0, width};
  return {endpoint.first - 1, endpoint.last - endpoint.first + 1};
}

int connectionsOf(const Route& route, int startWidth, int endWidth) {
  return std::max(spanOf(route.from, startWidth).count, spanOf(route.to, endWidth).count);
}

std::string kindFault(const Route& route, const NodeType& start, const NodeType& end) {
  if (start.ports == Ports::DeviceOutput) return "no route can start at out";
  if (end.ports == Ports::DeviceInput) return "no route can end at in";
  if (start.isModulator())
    return fmt::format("{} is a modulator and has no sound; give it a modulation to a node's key", route.from.node);
  if (end.ports == Ports::Modulator) return fmt::format("{} takes no sound; a follower does", route.to.node);
  return end.ports == Ports::Source ? fmt::format("{} is a source and has no input", route.to.node) : "";
}

std::string widthFault(const Route& route, int startWidth, int endWidth) {
  if (std::string fault = channelFault(route.from, startWidth); !fault.empty()) return fault;
  if (std::string fault = channelFault(route.to, endWidth); !fault.empty()) return fault;
  const int from = spanOf(route.from, startWidth).count;
  const int to = spanOf(route.to, endWidth).count;
  if (from == to || from == 1 || to == 1) return "";
  return fmt::format("{} channels cannot go into {}; the widths must be equal, or one of them 1", from, to);
}

}  // namespace iird::model
