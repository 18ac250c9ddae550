#include "model/graph.hpp"

#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::model {

using protocol::quote;

const Node* Graph::find(std::string_view name) const {
  const auto found = nodes.find(name);
  return found == nodes.end() ? nullptr : &found->second;
}

const Node& Graph::node(std::string_view name) const {
  if (const Node* found = find(name)) return *found;
  if (held.nodes.contains(name)) refuse("node {} is held back for lack of memory", quote(name));
  Spellings names;
  for (const auto& entry : nodes) names.push_back(entry.first);
  refuse("unknown node {}{}", quote(name), protocol::suggestion(name, names));
}

std::vector<Route> Graph::findRoutes(const Route& ends) const {
  for (const Routes* each : {&routes, &held.routes}) {
    if (const Route* route = each->find(ends)) return {*route};
  }
  const auto covers = [](const Endpoint& asked, const Endpoint& endpoint) {
    return asked == endpoint || (asked.first == 0 && asked.node == endpoint.node);
  };
  std::vector<Route> meant;
  const auto search = [&](const auto& candidates) {
    std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(meant),
                 [&](const Route& each) { return covers(ends.from, each.from) && covers(ends.to, each.to); });
  };
  for (const Routes* each : {&routes, &held.routes})
    ends.to.node == "out" ? search(each->from(ends.from.node)) : search(each->into(ends.to.node));
  return meant;
}

std::vector<Route> Graph::routesMeantBy(const Route& ends) const {
  std::vector<Route> meant = findRoutes(ends);
  if (!meant.empty()) return meant;
  node(ends.from.node);
  node(ends.to.node);
  refuse("there is no route {}; /graph/routes lists them", ends.text());
}

double Graph::depthOf(const Modulation& modulation) const {
  const auto found = modulations.find(modulation);
  return found == modulations.end() ? 0 : found->second;
}

void Graph::setDepth(const Modulation& modulation, double depth) {
  depth == 0 ? void(modulations.erase(modulation)) : void(modulations[modulation] = depth);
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

}  // namespace iird::model
