// The end of a Transaction: its result is checked, and handed to the patcher.
#include <utility>

#include "control/edits/transaction.hpp"
#include "nodes/placement.hpp"

namespace iird::control {

using nodes::Node;

/// Routes that were given no time share the bundle's, so that those which replace one another cross evenly.
patch::FadeTimes Transaction::fadeTimes() const {
  patch::FadeTimes times{wiringTime_};
  times.headStart = lateness.headStart();
  for (const auto& [nodes, time] : routeTimes_) times.between[nodes] = time.value_or(wiringTime_);
  return times;
}

void Transaction::hastenAll(patch::Patcher& patcher) const {
  patcher.hastenRoutes(hastened_->value_or(wiringTime_));
  if (!*hastened_) return;
  for (const auto& entry : graph_.nodes) {
    patience_.breathe();
    patcher.hasten(entry.first, nodes::kType, **hastened_);
    for (const nodes::Parameter* clock : nodes::glidingParameters())
      patcher.hasten(entry.first, *clock, **hastened_);
  }
}

void Transaction::warnOfUnused(const Node& node, Edit& edit) {
  const Keys keys = std::exchange(edit.setByName, {});
  for (const nodes::Parameter* row : nodes::parameters()) {
    if (!keys[row->index] || node.uses(*row)) continue;
    if (node.get(*row, format_.rate) == edit.before.value_or(Node()).get(*row, format_.rate)) continue;
    warn({fmt::format("{} has no effect on this {}; it is kept for when it has", row->name(), node.type().name())});
  }
}

void Transaction::settle(const std::string& name, Edit& edit) {
  const auto found = graph_.nodes.find(name);
  if (found == graph_.nodes.end() || found->second == edit.before) return;
  Node& node = found->second;
  cause_ = edit.cause;
  if (!edit.adopted) {
    nodes::Warnings warnings;
    node.settle(format_.rate, warnings, edit.before ? &*edit.before : nullptr);
    if (nodes::isHalfSpecified(node) && !(edit.before && nodes::isHalfSpecified(*edit.before)))
      warnings.emplace_back("a specification takes effect once both pass and stop are set");
    warn(std::move(warnings));
    warnOfUnused(node, edit);
    // A file that starts again is opened again, and may have gone or changed.
    if (node.needsFile()) {
      const bool playsOn = edit.before && nodes::settingsOf(*edit.before, format_.rate).layout ==
                                              nodes::settingsOf(node, format_.rate).layout;
      node.fileChannels = playsOn ? edit.before->fileChannels : storage_.channelsOf(node.file());
      if (edit.before && edit.before->type() == node.type() && edit.before->file() == node.file())
        fileWasReplaced_ = fileWasReplaced_ || node.fileChannels != edit.before->fileChannels;
    }
  }
  if (wiringCause_ == nullptr && edit.before && wiresDifferently(*edit.before, node)) rewire(edit.lastTime, node);
}

void Transaction::validate() {
  const protocol::Message* current = cause_;
  if (!hasEdits()) return;
  std::string subject;
  try {
    for (auto& [name, edit] : edits_) {
      subject = name;
      settle(name, edit);
      patience_.breathe();
    }
    subject.clear();
    cause_ = wiringCause_ != nullptr ? wiringCause_ : current;
    if (std::exchange(fileWasReplaced_, false)) refitToFiles();
    for (const auto& entry : edits_) unchecked_.nodes.push_back(entry.first);
    checked_ = true;
    const auto check = [&] { wiring_.check(graph_, format_, unchecked_); };
    constexpr std::size_t kMany = 1000;
    unchecked_.nodes.size() + unchecked_.routes.added.size() + unchecked_.routes.removed.size() > kMany
        ? patience_.aside(check)
        : check();
    unchecked_ = {};
  } catch (const Refusal& refusal) {
    const bool named = subject.empty() || cause_->address.starts_with("/node/" + subject + "/");
    throw MessageRefusal(*cause_, named ? refusal.what() : fmt::format("node '{}': {}", subject, refusal.what()));
  }
  cause_ = current;
}

/// What no message set directly, such as a cutoff that follows from a specification, takes the last message's time.
patch::Times Transaction::timesOf(const Edit& edit, const Node& node) const {
  const double usual = node.number(nodes::kGlide);
  patch::Times times{edit.lastTime.value_or(usual)};
  times.headStart = lateness.headStart();
  for (const auto& [clock, time] : edit.times) {
    if (time != edit.lastTime) times.own[clock] = time.value_or(usual);
  }
  return times;
}

GraphDiff Transaction::commit(patch::Patcher& patcher) {
  GraphDiff changes{.wholesale = replaced.has_value(), .rate = format_.rate};
  checked_ = false;
  bool membersChanged = false;
  for (auto& [name, edit] : std::exchange(edits_, {})) {
    patience_.breathe();
    const auto found = graph_.nodes.find(name);
    const bool exists = found != graph_.nodes.end();
    if (exists && edit.afterJump) patcher.setNode(name, edit.afterJump->first, edit.afterJump->second);
    if (exists) patcher.setNode(name, nodes::settingsOf(found->second, format_.rate), timesOf(edit, found->second));
    for (const auto& [clock, time] : edit.times) {
      if (exists && time) patcher.hasten(name, *clock, *time);
    }
    if (exists ? found->second == edit.before : !edit.before) continue;
    membersChanged = membersChanged || !exists || !edit.before || wiresDifferently(*edit.before, found->second);
    changes.keepsNodesAndRoutes = changes.keepsNodesAndRoutes && exists && edit.before;
    changes.nodes.emplace_hint(changes.nodes.end(), name, GraphDiff::Node{std::move(edit.before), edit.set});
  }
  changes.routes = std::exchange(routeChanges_, {});
  for (const auto& [modulation, before] : std::exchange(depthsBefore_, {})) {
    const double after = graph_.depthOf(modulation);
    if (after != before) changes.depthsBefore.emplace(modulation, before);
    changes.onlyValues = changes.onlyValues && (after == 0) == (before == 0);
  }
  if (heldBefore_ != graph_.held) changes.heldBefore = std::move(heldBefore_);
  heldBefore_.reset();
  changes.keepsNodesAndRoutes =
      changes.keepsNodesAndRoutes && changes.routes.onlyLevels() && !changes.heldBefore && !changes.wholesale;
  changes.onlyValues = changes.onlyValues && changes.keepsNodesAndRoutes;
  if (membersChanged || !changes.routes.empty() || !changes.depthsBefore.empty())
    patcher.setTopology([&graph = graph_, &format = format_] { return model::resolve(graph, format); },
                        fadeTimes());
  if (hastened_) hastenAll(patcher);
  return changes;
}

}  // namespace iird::control
