#pragma once

#include <map>
#include <string>
#include <tuple>

#include "nodes/node.hpp"

namespace iird::model {

/// From a modulator to one parameter of a node.
struct Modulation {
  std::string from;
  std::string node;
  const nodes::Parameter* key = nullptr;

  /// `to` is NODE.KEY. Throws a Refusal.
  static Modulation parse(std::string_view from, std::string_view to);
  std::string target() const { return node + "." + std::string(key->name()); }
  std::string text() const { return from + " -> " + target(); }
  // Of its depth.
  nodes::Bounds depths() const;
  nodes::Unit unit() const;
  /// Whether it shakes the filter so hard that this may ring far louder than its input. Either node may be null.
  bool mayBurst(const nodes::Node* modulator, const nodes::Node* filter, double depth) const;
  std::string burstWarning() const;

  bool operator==(const Modulation&) const = default;
  bool operator<(const Modulation& other) const {
    return std::tuple(std::string_view(from), std::string_view(node), key->name()) <
           std::tuple(std::string_view(other.from), std::string_view(other.node), other.key->name());
  }
};

/// Each with its depth.
using Modulations = std::map<Modulation, double>;

}  // namespace iird::model
