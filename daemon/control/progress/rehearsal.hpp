#pragma once

#include "model/wiring.hpp"
#include "patch/patcher.hpp"

namespace iird::control {

/// Takes a patcher with no engine through the time that the daemon has missed. So the fades of that time follow
/// the very rules of those that are heard. Frames count from the first sample that will be, and so are negative.
class Rehearsal {
 public:
  /// `saved` was taken at the frame `savedAt`. The graph and the format must outlive it.
  Rehearsal(const model::Graph& graph, const model::Format& format, patch::Snapshot saved, engine::Frame savedAt)
      : graph_(graph), format_(format), labels_(saved.leaving.size()) {
    ahead_.emplace(savedAt, std::move(saved));
  }

  /// Call it before the graph is edited at this frame. The frames need not come in order: the start's cues are
  /// carried out before those of an earlier time of day, so that the time of day wins.
  void runUntil(engine::Frame frame);
  /// For those edits.
  patch::Patcher& patcher() { return *patcher_; }

  /// The last glide of this key, from a frame on.
  patch::Snapshot::Line lineOf(const std::string& name, const nodes::Parameter& key, engine::Frame frame) const;
  /// What is under way at the first sample.
  patch::Snapshot finish();

 private:
  void startPatcher(patch::Snapshot snapshot, engine::Frame frame);
  void advanceTo(engine::Frame frame);
  patch::Snapshot takeSnapshot();
  void dropOutdatedValues(patch::Snapshot& snapshot) const;

  const model::Graph& graph_;
  const model::Format& format_;
  std::size_t labels_;                                   ///< how many have been given to nodes that are leaving
  std::multimap<engine::Frame, patch::Snapshot> ahead_;  ///< each until its frame has come
  std::unique_ptr<patch::Patcher> patcher_;
  engine::Frame first_ = 0;  ///< which the patcher counts as 0
  engine::Frame now_ = 0;
};

}  // namespace iird::control
