#pragma once

#include <map>

#include "model/values.hpp"

namespace iird::model {

inline constexpr std::size_t kMaxAliases = 4096;

/// What an address of a stock controller stands for: a fader from 0 to 1 on a parameter, or a button on a message.
class Alias {
 public:
  /// `target` is an address, with arguments for a button. Throws a Refusal.
  Alias(std::string_view target, std::optional<std::array<double, 2>> range, std::optional<bool> logarithmic);

  const protocol::Message& target() const { return target_; }
  /// Null for a button.
  const Parameter* parameter() const { return parameter_; }
  const std::string& node() const { return node_; }

  /// A fader's position to the parameter's value, and back.
  protocol::Value valueAt(double position) const;
  float positionOf(const protocol::Values& values) const;

  bool operator==(const Alias&) const = default;

 private:
  protocol::Message target_;
  const Parameter* parameter_ = nullptr;
  std::string node_;
  std::size_t edge_ = 0;
  std::array<double, 2> range_{0, 1};
  bool logarithmic_ = false;
};

using Aliases = std::map<std::string, Alias, std::less<>>;

/// The range that a control for this parameter should cover, which is less than all that it may take.
std::array<double, 2> usualRange(const Parameter& parameter);

}  // namespace iird::model
