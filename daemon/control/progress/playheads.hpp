#pragma once

#include "control/edits/graph_diff.hpp"
#include "control/edits/occasion.hpp"
#include "control/edits/timing.hpp"
#include "control/storage.hpp"
#include "patch/patcher.hpp"

namespace iird::control {

/// Where each sound file is, and each node that goes round in cycles. While an engine plays one, it knows. For time
/// that no engine has played, the place is reckoned here, and the node's next voice starts there.
/// Times are in seconds.
class Playheads {
 public:
  /// What last started a file.
  enum class Starter { Graph, Person, Cue };

  struct Place {
    double value = 0;  ///< ms into a file, or a number of cycles
    Starter starter = Starter::Graph;
    bool hasEnded = false;   ///< and that has been told
    bool isMissing = false;  ///< so a stand-in plays for it
  };
  using Places = std::map<std::string, Place, std::less<>>;

  /// What is left, from a time on, of the last glide of a node's key.
  using LineOf =
      std::function<patch::Snapshot::Line(const std::string& name, const nodes::Parameter& key, double time)>;

  /// The graph and the storage must outlive it.
  Playheads(const model::Graph& graph, Storage& storage, LineOf lineOf)
      : graph_(graph), storage_(storage), lineOf_(std::move(lineOf)) {}

  /// The graph is the result of the changes, which were due at `time`. The glides are still those from before.
  void note(const GraphDiff& changes, const Timing& timing, const Occasion& occasion, Starter starter, double time);
  /// Returns false if this end has been told already.
  bool noteEnd(const std::string& name);

  /// Its value is good only while it is reckoned.
  Place placeOf(const std::string& name) const;
  bool isReckoned(const std::string& name) const { return reckonedFiles_.contains(name); }

  struct End {
    double time;
    std::string name;
  };
  /// Among the files that are reckoned.
  std::optional<End> firstEnd() const;

  Places placesAt(double now, const patch::Patcher& patcher) const;
  /// From now on all of these are reckoned.
  void reckonFrom(const Places& places, double time);
  /// After that, the earlier glides of their periods are no longer needed.
  void reckonCyclesUntil(double time);

  /// As nodes::FileOpener.
  std::unique_ptr<engine::Processor> open(nodes::Playback playback, double now);
  /// For the voices of an engine that has not run yet.
  void startCycles(patch::Patcher& patcher, double now);

 private:
  using Times = std::map<std::string, double, std::less<>>;

  void reckon(const std::string& name, const nodes::Node& node, double time);
  void reckonUntil(const std::string& name, double time);
  void noteHastening(const GraphDiff& changes, const Timing& timing, double time);
  double cyclesBetween(const std::string& name, const nodes::Node& node, double from, double to) const;
  double valueAt(const std::string& name, const nodes::Node& node, double time) const;
  std::optional<double> lengthOf(const std::string& file) const;

  const model::Graph& graph_;
  Storage& storage_;
  LineOf lineOf_;
  Places places_;
  // For each that is reckoned, the time at which it was at its place.
  Times reckonedFiles_;
  Times reckonedCycles_;
  mutable std::map<std::string, std::optional<double>> lengths_;  ///< of files, for as long as any is reckoned
};

}  // namespace iird::control
