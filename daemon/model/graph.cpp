#include "model/graph.hpp"

#include <algorithm>
#include <charconv>

#include "protocol/text.hpp"

namespace iird::model {

using protocol::quote;

Endpoint Endpoint::parse(std::string_view text) {
  const std::size_t colon = text.find(':');
  Endpoint endpoint{std::string(protocol::trimmed(text.substr(0, colon)))};
  checkNodeName(endpoint.node);
  if (colon == std::string_view::npos) return endpoint;
  const auto channelOf = [](std::string_view digits) {
    digits = protocol::trimmed(digits);
    int channel = 0;
    const char* end = digits.data() + digits.size();
    return std::from_chars(digits.data(), end, channel).ptr == end ? channel : 0;
  };
  const auto ends = protocol::split(text.substr(colon + 1), "-");
  endpoint.first = channelOf(ends.front());
  endpoint.last = channelOf(ends.back());
  if (ends.size() > 2 || endpoint.first < 1 || endpoint.last < endpoint.first || endpoint.last > kMaxChannels) {
    refuse("{} is not an endpoint: write name, name:3 or name:3-4, with channels from 1 to {}",
           quote(protocol::trimmed(text)), kMaxChannels);
  }
  return endpoint;
}

std::string Endpoint::text() const {
  if (first == 0) return node;
  return first == last ? fmt::format("{}:{}", node, first) : fmt::format("{}:{}-{}", node, first, last);
}

std::strong_ordering Endpoint::operator<=>(const Endpoint& other) const {
  if (const int order = node.compare(other.node); order != 0) return order <=> 0;
  return first != other.first ? first <=> other.first : last <=> other.last;
}

const Node& Graph::node(std::string_view name) const {
  if (const auto found = nodes.find(name); found != nodes.end()) return found->second;
  Spellings names;
  for (const auto& entry : nodes) names.push_back(entry.first);
  refuse("unknown node {}{}", quote(name), protocol::suggestion(name, names));
}

bool Graph::usesInput() const {
  const auto first = routes.lower_bound({{"in"}, {}});
  return first != routes.end() && first->from.node == "in";
}

bool Graph::reachesOutput() const {
  return std::ranges::any_of(routes, [](const Route& route) { return route.to.node == "out"; });
}

void checkNodeName(std::string_view name) {
  constexpr std::string_view kAllowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  constexpr std::size_t kLetters = 52;
  if (name.empty() || name.size() > kMaxNameLength || kAllowed.find(name[0]) >= kLetters ||
      name.find_first_not_of(kAllowed) != std::string_view::npos) {
    refuse(
        "{} is not a node name: it starts with a letter, goes on with letters, digits, _ and -, and has at most {} "
        "of them",
        quote(name), kMaxNameLength);
  }
}

std::vector<Route> parseChain(std::string_view text) {
  const auto stops = protocol::split(text, "->");
  if (stops.size() < 2) refuse("{} is not a route: write \"in -> name -> out\"", quote(text));
  if (stops.size() > kMaxRoutes + 1) refuse("a graph has at most {} routes", kMaxRoutes);
  std::vector<Route> routes;
  for (std::size_t index = 1; index < stops.size(); ++index) {
    routes.push_back({Endpoint::parse(stops[index - 1]), Endpoint::parse(stops[index])});
  }
  return routes;
}

}  // namespace iird::model
