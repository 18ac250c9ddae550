#include "model/routes.hpp"

#include <charconv>

#include "model/graph.hpp"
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

double Route::gain() const { return design::amplitudeOf(level) * (invert ? -1 : 1); }

Route Route::withGain(double gain) const {
  return {from, to, std::max(design::decibelsOf(std::abs(gain)), nodes::kLevel.lowest), gain < 0};
}

const Route* withEndsOf(const Route& ends, const std::set<Route>& routes) {
  const auto found = routes.lower_bound({ends.from, ends.to, -HUGE_VAL});
  return found != routes.end() && found->hasEndsOf(ends) ? &*found : nullptr;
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

std::vector<Route> Routes::touching(const std::string& node) const {
  std::vector<Route> routes(from(node).begin(), from(node).end());
  routes.insert(routes.end(), into(node).begin(), into(node).end());
  return routes;
}

bool RouteChanges::onlyLevels() const { return std::ranges::equal(added, removed, &Route::hasEndsOf); }

void RouteChanges::append(const RouteChanges& later) {
  for (const Route& route : later.removed) noteRemoved(route);
  for (const Route& route : later.added) noteAdded(route);
}

}  // namespace iird::model
