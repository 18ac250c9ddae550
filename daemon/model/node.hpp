#pragma once

#include <array>

#include "design/specification.hpp"
#include "model/values.hpp"

namespace iird::model {

/// The parameters of one node. Whatever its type does not use is kept.
class Node {
 public:
  explicit Node(NodeType type = NodeType::Lowpass);

  /// Sets one parameter, or throws a Refusal. Whether the parameters fit together is left to settle().
  void set(const Parameter& parameter, Arguments values, double rate, Range range, Warnings& warnings);

  /// Derives whatever follows from other parameters at this rate. Throws a Refusal if there is no such filter.
  /// If `settled` is the same filter, that is not checked again, which for some takes milliseconds.
  void settle(double rate, Warnings& warnings, const Node* settled = nullptr);

  /// Follows a new rate as far as possible. Whatever no longer fits is held to its limit, with a warning.
  void adapt(double rate, Warnings& warnings, const Node* settled = nullptr);

  /// The value in effect, as `i`, `f` or `s` arguments. An empty list reads "none".
  protocol::Values get(Key key, double rate) const;

  /// The numbers in effect, with all their digits.
  std::vector<double> exact(Key key, double rate) const;
  /// The parameters that rebuild this node when set in order, without those that are at their defaults.
  std::vector<std::pair<Key, protocol::Values>> saved() const;

  engine::Settings settings(double rate) const;
  design::Filter filter(double rate) const;
  /// The specification in force, with its edges held below Nyquist.
  std::optional<design::Specification> specification(double rate) const;

  bool halfSpecified() const { return specification_.pass.empty() != specification_.stop.empty(); }

  /// Whether the specification gives this parameter, and these values are what it has given.
  bool hasDerived(const Parameter& parameter, Arguments values, double rate) const;

  /// How many sections it runs.
  int sections() const;
  /// About what a copy of it takes.
  std::size_t bytes() const { return sizeof *this + 100 + sos_.size() * sizeof(double) + file_.size(); }

  /// Whether the parameter has any effect on the node as it is.
  bool uses(Key key) const;

  NodeType type() const { return static_cast<NodeType>(number(Key::Type)); }
  double number(Key key) const { return numbers_[static_cast<std::size_t>(key)]; }
  const std::string& file() const { return file_; }

  /// Starts an impulse or a file again.
  void trigger() { ++take_; }
  /// So that a node which replaces this one does not start again by itself.
  void keepTakeOf(const Node& other) { take_ = other.take_; }

  int fileChannels = 1;  ///< set by whoever has looked at the file

  bool operator==(const Node&) const = default;

 private:
  double& at(Key key) { return numbers_[static_cast<std::size_t>(key)]; }
  template <typename Word>
  Word word(Key key) const {
    return static_cast<Word>(number(key));
  }
  const std::vector<double>& list(Key key) const;
  std::vector<double> parseNumbers(const Parameter& parameter, Arguments values, double rate, Range range,
                                   Warnings& warnings) const;
  void setList(Key key, std::vector<double> numbers, double rate);
  void leaveSpecification(double rate);
  void derive(double rate);

  std::array<double, kKeyCount> numbers_{};  ///< words are held as their positions
  Key width_ = Key::Q;                       ///< which of q, bandwidth and band was set last
  std::vector<double> band_;
  design::Specification specification_;
  std::vector<double> sos_;
  std::string file_;
  int take_ = 0;
};

/// Throws a Refusal if these keys, given at once in a file or on a command line, are half a specification, or
/// are a specification and also what it would derive.
void checkDescription(const std::vector<Key>& keys);

}  // namespace iird::model
