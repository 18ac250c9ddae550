#include "control/progress/rehearsal.hpp"

#include <utility>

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

void Rehearsal::runUntil(engine::Frame frame) {
  // A cue that sets its values again may date from long before the save. One that was merely late comes after it.
  if (saved_ && frame > savedAt_ - std::llround(format_.rate)) {
    patch::Snapshot snapshot;
    if (patcher_) {
      advanceTo(savedAt_);
      snapshot = patcher_->snapshot(savedAt_ - first_, saved_->leaving.size());
    }
    snapshot.merge(*std::exchange(saved_, {}));
    startPatcher(std::move(snapshot), savedAt_);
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
  if (!patcher_ && saved_->isEmpty()) return {};
  runUntil(0);
  patcher_->commit(now_ - first_);
  return patcher_->snapshot(now_ - first_);
}

}  // namespace iird::control
