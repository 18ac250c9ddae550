#pragma once

#include <bitset>
#include <map>

#include "design/types.hpp"
#include "nodes/values.hpp"

namespace iird::nodes {

struct NodeType;

using Keys = std::bitset<kMaxParameters>;  ///< by Parameter::index

/// The parameters of one node. Whatever its type does not use is kept, for when the type changes.
class Node {
 public:
  /// Of the first type, a low-pass.
  Node();
  explicit Node(const NodeType& type);

  /// Sets one parameter, or throws a Refusal. Whether the parameters fit together is left to settle().
  void set(const Parameter& key, Arguments values, double rate, Range range, Warnings& warnings);

  /// Derives whatever follows from other parameters at this rate. Throws a Refusal if there is no such node.
  /// If `settled` is the same filter, that is not checked again, which for some takes milliseconds.
  void settle(double rate, Warnings& warnings, const Node* settled = nullptr);

  /// Follows a new rate as far as possible. Whatever no longer fits is held to its limit, with a warning.
  void adapt(double rate, Warnings& warnings, const Node* settled = nullptr);

  /// The value in effect, as `i`, `f` or `s` arguments. An empty list reads "none".
  protocol::Values get(const Parameter& key, double rate) const;
  /// The numbers in effect, with all their digits.
  std::vector<double> exact(const Parameter& key, double rate) const;
  /// The parameters that rebuild this node when set in order, without those that are at their defaults.
  std::vector<std::pair<const Parameter*, protocol::Values>> saved() const;

  const NodeType& type() const { return *type_; }
  /// Whether the parameter can be set at all. `in` and `out` have only a few.
  bool has(const Parameter& key) const;
  /// Whether the parameter has any effect on the node as it is.
  bool uses(const Parameter& key) const;

  // The values as they are kept. A word is its position.
  double number(const Parameter& key) const { return numbers_[key.index]; }
  bool isOn(const Parameter& key) const { return number(key) != 0; }
  const std::vector<double>& list(const Parameter& key) const;
  const std::string& text(const Parameter& key) const;
  template <typename Meaning>
  Meaning choice(const Parameter& key, const Choices<Meaning>& choices) const {
    return choices.at(static_cast<std::size_t>(number(key))).first;
  }

  // These check nothing, and change nothing else.
  void keep(const Parameter& key, double number) { numbers_[key.index] = number; }
  void keep(const Parameter& key, std::vector<double> list);

  Keys differencesFrom(const Node& other) const;
  /// Takes these keys from another node and settles. If they do not fit the rest, nothing changes, and it
  /// returns false.
  bool takeOver(const Node& other, const Keys& keys, double rate);

  bool needsFile() const;
  /// The file that it needs, or nothing.
  std::string file() const;

  /// Starts an impulse or a file again.
  void trigger() { ++take_; }
  int take() const { return take_; }
  /// So that a node which replaces this one does not start again by itself.
  void keepTakeOf(const Node& other) { take_ = other.take_; }

  /// About what a copy of it takes.
  std::size_t bytes() const;

  bool operator==(const Node&) const = default;

  int fileChannels = 1;        ///< set by whoever has looked at the file
  const Parameter* heldWidth;  ///< which measure of width was set last; see placement.hpp

 private:
  std::vector<double> parseNumbers(const Parameter& key, Arguments values, double rate, Range range,
                                   Warnings& warnings) const;
  /// What a file is to say for a parameter; nothing if its list or text is empty.
  protocol::Values written(const Parameter& key) const;

  const NodeType* type_;
  std::vector<double> numbers_;
  // Empty ones are left out, so that equal nodes compare equal.
  std::map<const Parameter*, std::vector<double>> lists_;
  std::map<const Parameter*, std::string> texts_;
  int take_ = 0;
};

}  // namespace iird::nodes
