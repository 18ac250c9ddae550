#include "control/progress/rehearsal.hpp"

#include "control/progress/stand_in.hpp"

namespace iird::control {

void Rehearsal::startPatcher(patch::Snapshot snapshot, engine::Frame frame) {
  patcher_ = std::make_unique<patch::Patcher>(
      format_.rate, [](const nodes::Playback& playback) { return std::make_unique<StandIn>(playback, false); });
  first_ = now_ = frame;
  patcher_->resume(std::move(snapshot), graph_, model::resolve(graph_, format_), [this] { patcher_->commit(0); });
}

/// All that belongs to one frame is one change, as it is when it is heard.
void Rehearsal::advanceTo(engine::Frame frame) {
  if (frame <= now_) return;
  patcher_->commit(now_ - first_);
  for (auto next = patcher_->nextDeadline(); next && first_ + *next < frame; next = patcher_->nextDeadline()) {
    now_ = std::max(now_ + 1, first_ + *next);
    patcher_->commit(now_ - first_);
  }
  now_ = frame;
}

patch::Snapshot Rehearsal::takeSnapshot() {
  patcher_->commit(now_ - first_);
  patch::Snapshot snapshot = patcher_->snapshot(now_ - first_, labels_);
  labels_ += snapshot.leaving.size();
  return snapshot;
}

/// Those glides that lead to a value which has been replaced since the snapshot was taken.
void Rehearsal::dropOutdatedValues(patch::Snapshot& snapshot) const {
  std::erase_if(snapshot.values, [this](const auto& entry) {
    const nodes::Node* node = graph_.find(entry.first.first);
    if (node == nullptr) return false;
    const double target = nodes::settingsOf(*node, format_.rate).targets[patch::glideOf(*entry.first.second)].value;
    return std::abs(entry.second.to - target) > 1e-6 * std::abs(target);
  });
}

void Rehearsal::runUntil(engine::Frame frame) {
  // A cue that sets its values again may date from long before. One that was merely late comes after.
  const engine::Frame lateness = std::llround(format_.rate);
  if (patcher_ && frame <= now_ - lateness) {
    ahead_.emplace(now_, takeSnapshot());
    patcher_.reset();
  }
  while (!ahead_.empty() && frame > ahead_.begin()->first - lateness) {
    auto next = ahead_.extract(ahead_.begin());
    patch::Snapshot snapshot;
    if (patcher_) {
      advanceTo(next.key());
      snapshot = takeSnapshot();
      dropOutdatedValues(next.mapped());
    }
    snapshot.merge(std::move(next.mapped()));
    startPatcher(std::move(snapshot), next.key());
  }
  if (!patcher_) startPatcher({}, frame);
  advanceTo(frame);
}

patch::Snapshot::Line Rehearsal::lineOf(const std::string& name, const nodes::Parameter& key,
                                        engine::Frame frame) const {
  const patch::Course* course = patcher_ ? patcher_->courseOf(name, key) : nullptr;
  return course != nullptr ? course->restAt(frame - first_, format_.rate) : patch::Snapshot::Line{};
}

patch::Snapshot Rehearsal::finish() {
  if (!patcher_ && ahead_.begin()->second.isEmpty()) return {};
  runUntil(0);
  patcher_->commit(now_ - first_);
  return patcher_->snapshot(now_ - first_);
}

}  // namespace iird::control
