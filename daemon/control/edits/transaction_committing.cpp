// The end of a Transaction: its result is checked, and made final.
#include <utility>

#include "control/edits/transaction.hpp"
#include "nodes/filter_keys.hpp"
#include "nodes/placement.hpp"

namespace iird::control {
namespace {

using nodes::Node;

nodes::Warnings warningsOfUnused(const Node& node, const Node& before, const Keys& keys, double rate) {
  nodes::Warnings warnings;
  for (const nodes::Parameter* key : nodes::parameters()) {
    if (!keys[key->index] || node.uses(*key) || node.get(*key, rate) == before.get(*key, rate)) continue;
    warnings.push_back(
        fmt::format("{} has no effect on this {}; it is kept for when it has", key->name(), node.type().name()));
  }
  return warnings;
}

/// Of the modulations that the edit of one node has made too violent.
nodes::Warnings warningsOfBursts(const model::Graph& graph, const std::string& name, const Node& before) {
  const Node& node = graph.node(name);
  const nodes::Parameter* period = node.type().periodKey;
  if (node.type() == before.type() && node.number(nodes::kOrder) <= before.number(nodes::kOrder) &&
      (period == nullptr || node.number(*period) >= before.number(*period)))
    return {};
  nodes::Warnings warnings;
  for (const auto& [modulation, depth] : graph.modulations) {
    if (modulation.from != name && modulation.node != name) continue;
    const Node* from = graph.find(modulation.from);
    const Node* to = graph.find(modulation.node);
    if (modulation.mayBurst(from, to, depth) &&
        !modulation.mayBurst(from == &node ? &before : from, to == &node ? &before : to, depth))
      warnings.push_back(modulation.burstWarning());
  }
  return warnings;
}

}  // namespace

/// A file that starts again is opened again, and may have gone or changed.
void Transaction::lookAtFile(Node& node, const std::optional<Node>& before) {
  const bool playsOn =
      before && nodes::settingsOf(*before, format().rate).layout == nodes::settingsOf(node, format().rate).layout;
  if (playsOn) {
    node.fileChannels = before->fileChannels;
  } else if (due_.forgivesMissingFiles) {
    nodes::Warnings warnings;
    if (const int channels = subject_.storage.channelsOrAwait(node.file(), warnings)) node.fileChannels = channels;
    warn(std::move(warnings));
  } else {
    node.fileChannels = subject_.storage.channelsOf(node.file());
  }
  if (before && before->type() == node.type() && before->file() == node.file())
    due_.fileHasNewWidth = due_.fileHasNewWidth || node.fileChannels != before->fileChannels;
}

void Transaction::settle(const std::string& name, DueChecks::OfNode& due) {
  const auto found = subject_.graph.nodes.find(name);
  const std::optional<Node>& before = rollback_.nodeBefore(name);
  if (found == graph().nodes.end() || found->second == before) return;
  Node& node = found->second;
  cause_ = due.cause;
  if (!due.isSettled) {
    nodes::Warnings warnings;
    node.settle(format().rate, warnings, before ? &*before : nullptr);
    if (nodes::isHalfSpecified(node) && !(before && nodes::isHalfSpecified(*before)))
      warnings.emplace_back("a specification takes effect once both pass and stop are set");
    warn(std::move(warnings));
    static const Node kNew;
    warn(warningsOfUnused(node, before ? *before : kNew, std::exchange(due.setByName, {}), format().rate));
    if (before) warn(warningsOfBursts(graph(), name, *before));
    if (node.needsFile()) lookAtFile(node, before);
  }
  if (!rewires() && before && wiresDifferently(*before, node)) rewire(timing_.nodes().at(name).last, node);
}

void Transaction::validate() {
  const protocol::Message* current = cause_;
  if (!hasEdits()) return;
  std::string subject;
  try {
    for (auto& [name, due] : due_.nodes) {
      subject = name;
      settle(name, due);
      subject_.patience.breathe();
    }
    subject.clear();
    cause_ = rewires() ? due_.wiringCause : current;
    if (std::exchange(due_.fileHasNewWidth, false)) refitToFiles();
    model::WiringIndex::Edits edits = std::exchange(due_.wiring, {});
    for (const auto& entry : due_.nodes) edits.nodes.push_back(entry.first);
    isIndexed_ = true;
    const auto check = [&] { subject_.wiring.check(graph(), format(), edits); };
    constexpr std::size_t kMany = 1000;
    const bool isLong = edits.nodes.size() + edits.routes.added.size() + edits.routes.removed.size() > kMany;
    isLong ? subject_.patience.aside(check) : check();
  } catch (const Refusal& refusal) {
    const bool named = subject.empty() || cause_->address.starts_with("/node/" + subject + "/");
    throw MessageRefusal(*cause_, named ? refusal.what() : fmt::format("node '{}': {}", subject, refusal.what()));
  }
  cause_ = current;
}

Transaction::Result Transaction::commit() {
  isIndexed_ = false;
  GraphDiff changes = rollback_.keep();
  changes.rate = format().rate;
  changes.wholesale = intent_.loaded || (intent_.takenBack != nullptr && intent_.takenBack->wholesale);
  if (changes.wholesale) changes.keepsNodesAndRoutes = changes.onlyValues = false;
  for (auto& [name, change] : changes.nodes) {
    change.touched |= intent_.set.keysOf(name);
    change.named = replacedNodes_.contains(name) ? Keys().set() : intent_.set.keysOf(name);
  }
  return {std::move(changes), std::move(intent_), std::move(timing_), way_};
}

}  // namespace iird::control
