#include "model/topic.hpp"

#include "model/graph.hpp"
#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

const Choices<Topic::Kind>& topicKinds() {
  using Kind = Topic::Kind;
  static const Choices<Kind> kKinds{{Kind::Changes, {"changes"}},
                                    {Kind::Meters, {"meters"}},
                                    {Kind::Status, {"status"}},
                                    {Kind::Spectrum, {"spectrum"}},
                                    {Kind::Midi, {"midi"}}};
  return kKinds;
}

}  // namespace

std::string Topic::text() const {
  const auto choice = std::ranges::find_if(topicKinds(), [&](const auto& each) { return each.first == kind; });
  return std::string(choice->second.front()) + (nodes == "*" ? "" : ":" + nodes);
}

Topic Topic::parse(const protocol::Value& value) {
  const std::string text = protocol::spell(value);
  const std::size_t colon = text.find(':');
  Topic topic{topicKinds()[wordIndex("the topic", text.substr(0, colon), wordsOf(topicKinds()))].first};
  if (colon != std::string::npos) topic.nodes = text.substr(colon + 1);
  if (topic.kind == Kind::Spectrum) {
    if (colon == std::string::npos) refuse("name the node, as in spectrum:out");
    checkNodeName(topic.nodes);
  } else if (colon != std::string::npos &&
             (topic.kind != Kind::Meters || topic.nodes.size() > protocol::kMaxAddressSize ||
              !protocol::isWellFormed(topic.nodes))) {
    refuse("{} is not a topic; only meters takes a pattern, as in meters:spk*", protocol::quote(text));
  }
  return topic;
}

}  // namespace iird::model
