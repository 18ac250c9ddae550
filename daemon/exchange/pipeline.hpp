#pragma once

#include <set>

#include "model/config.hpp"

namespace iird::exchange {

/// A node's parameters, in the order in which they are to be written.
using Keys = std::vector<std::pair<std::string_view, protocol::Values>>;

/// A config that is put together as other programs describe one: steps that each act on some of the channels.
/// Whatever does not fit throws a Refusal.
class Pipeline {
 public:
  /// So much of each channel, by its position from 0.
  using Mix = std::vector<std::pair<int, double>>;

  /// Without a number of channels every step is for all, and the config suits any number.
  Pipeline(std::optional<int> channels, double rate);

  int channels() const { return static_cast<int>(signals_.size()); }
  std::vector<int> allChannels() const;
  double rate() const { return rate_; }

  /// Adds one node for these channels. Its name is made from `name`, which may be any text.
  void apply(std::string_view name, const Keys& keys, const std::vector<int>& channels);
  /// The channels from here on, each a mix of those so far.
  void remix(const std::vector<Mix>& mixes);
  /// Says that a step was made for this rate alone.
  void bindToRate() { isBoundToRate_ = true; }

  void askForDither() { dithers_ = true; }
  /// A line for the comment above the config.
  void remark(std::string_view text);

  bool isEmpty() const { return names_.size() == 2 && !isRemixed_; }
  bool isBoundToRate() const { return isBoundToRate_; }

  /// The config, with the first `outputs` channels led to `out`. `comment` is written above it.
  std::string finish(const std::string& comment, int outputs, bool statesRate);

 private:
  /// A sum of nodes' channels, each with its gain.
  using Signal = std::map<model::Endpoint, double>;

  std::string freshName(std::string_view wanted);
  void connect(const std::vector<Signal>& signals, const std::string& node);

  const bool isUniform_;
  const int inputs_;
  const double rate_;
  std::vector<Signal> signals_;
  std::map<std::string, int> names_;  ///< with their widths
  std::map<std::string, int> repeats_;
  std::string nodes_;
  std::vector<model::Route> routes_;
  std::string remarks_;
  bool dithers_ = false;
  bool isRemixed_ = false;
  bool isBoundToRate_ = false;
};

// Steps that several programs have.
Keys gainStep(double level, bool invert = false, bool mute = false);
/// b0 b1 b2 a0 a1 a2, or fewer of each.
Keys biquadStep(std::vector<double> numerator, std::vector<double> denominator);

}  // namespace iird::exchange
