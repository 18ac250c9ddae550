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
