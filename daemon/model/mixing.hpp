#pragma once

#include "model/overrides.hpp"

namespace iird::model {

/// A fader between two presets with the same nodes.
struct Mix {
  const Graph& first;
  const Graph& second;
  double share;  ///< of the way from the first to the second
};

/// The running graph with the mix laid over it. Numbers that glide, routes' gains and depths lie in between, and
/// all else changes half way. What neither preset names is left alone. Throws a Refusal unless they have the same
/// nodes.
Graph mixedInto(const Graph& running, const Overrides& overrides, const Mix& mix, const Format& format);

}  // namespace iird::model
