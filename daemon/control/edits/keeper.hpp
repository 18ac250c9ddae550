#pragma once

#include "control/edits/graph_diff.hpp"
#include "model/overrides.hpp"

namespace iird::control {

/// Holds the kept graph and the overrides, and files each change of what is heard under the one or the other.
///
/// - A person's value is kept, and ends the override of that value.
/// - A value that a cue sets by itself is an override.
/// - So is the `playing` of a file that is triggered to play once. If it were kept, the file would play at each
/// start.
/// - Nodes and routes that come or go, and whole graphs, are kept whoever asks for them.
/// - Taking a step back restores both.
class Keeper {
 public:
  enum class Author { Person, Cue };

  /// What a bundle asked for. A difference would not show it, as a value may be set to what it is already.
  struct Intent {
    std::optional<model::KeptGraph> loaded;  ///< the graph that took the place of all
    const GraphDiff* takenBack = nullptr;    ///< by `/undo` or `/redo`
    model::ValueSet set;                     ///< after those
    std::set<std::string> playedOnce;        ///< paused files that a trigger has started, and that do not loop
  };

  explicit Keeper(model::KeptGraph kept, model::Overrides overrides = {}, model::ValueSet edited = {})
      : kept_(std::move(kept)), overrides_(std::move(overrides)), edited_(std::move(edited)) {}

  /// `heard` is the result of the changes. They gain what the history needs to restore the overrides, and so may
  /// come to name values that sound as before. Returns the kept graph that a wholesale change has replaced.
  std::optional<model::KeptGraph> file(GraphDiff& changes, Intent intent, Author author, const model::Graph& heard,
                                       const model::Format& format);
  /// Call it once `heard` has been adapted to a new rate.
  void adapt(const model::Graph& heard, double rate);

  const model::KeptGraph& kept() const { return kept_; }
  const model::Overrides& overrides() const { return overrides_; }
  /// The values that a person or a whole graph has set, and no cue since.
  const model::ValueSet& edited() const { return edited_; }

 private:
  model::ValueSet overridesEndedBy(const Intent& intent, Author author, const model::Graph& heard) const;
  void rememberOverrides(GraphDiff& changes) const;
  void fileNode(const std::string& name, Keys keys, Author author, const model::Graph& heard, double rate);
  void fileRoute(const model::Route& ends, const GraphDiff& changes, Author author, const model::Graph& heard);
  void fileDepth(const model::Modulation& modulation, Author author, const model::Graph& heard);
  void restore(const GraphDiff& step, const GraphDiff& changes, const model::Graph& heard, double rate);
  void setOverride(const std::string& name, Keys keys, const nodes::Node& heard);
  void markEdited(const model::ValueSet& values, bool areEdited);
  void mendWiring(const model::Format& format);

  model::KeptGraph kept_;
  model::Overrides overrides_;
  model::ValueSet edited_;
};

}  // namespace iird::control
