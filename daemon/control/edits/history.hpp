#pragma once

#include <deque>

#include "control/edits/graph_diff.hpp"

namespace iird::control {

/// The steps that `/undo` and `/redo` go through. Each is held as the changes that it made. Times are in seconds.
class History {
 public:
  static constexpr std::size_t kMaxSteps = 1000;
  static constexpr std::size_t kMaxBytes = std::size_t{64} << 20U;
  /// Changes of the same values that are closer than this are one drag.
  static constexpr double kDragPauseSeconds = 0.5;

  enum class Way { Back, Forward };

  /// A new edit, after which nothing is left to redo.
  void record(GraphDiff changes, double now);

  /// The changes to take back in order to go this way. Null if there are none.
  const GraphDiff* next(Way way) const;
  /// After next() has been taken back, which made `changes`.
  void moved(Way way, GraphDiff changes);

  /// Whether any step since the start has replaced the graph.
  bool hasSeenWholesale() const { return seenWholesale_; }

 private:
  struct Step {
    GraphDiff changes;
    std::size_t bytes;
    double time;
  };

  void push(std::deque<Step>& steps, GraphDiff changes, double time);
  void dropLast(std::deque<Step>& steps);
  bool continues(std::size_t fromEnd, const GraphDiff& changes, double now) const;

  std::deque<Step> past_;
  std::deque<Step> future_;
  std::size_t bytes_ = 0;
  bool seenWholesale_ = false;
};

}  // namespace iird::control
