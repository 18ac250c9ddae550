#pragma once

#include <cstdint>

#include "model/graph.hpp"

namespace iird::model {

/// What a part of a graph counts towards the limits of the whole.
struct Footprint {
  static Footprint ofNode(const Node& node, int width, double rate);
  static Footprint ofRoute(int connections);

  /// `times` is 1 to count the part in, and -1 to take it out.
  void add(const Footprint& part, int times = 1);
  /// Why a graph of this size is refused, or nothing.
  std::string excess() const;

  std::int64_t channels = 0;
  std::int64_t delayedChannels = 0;
  std::int64_t files = 0;
  std::int64_t connections = 0;
  std::int64_t bytes = 0;  ///< an estimate of what the engine needs to run it
};

/// The most bytes that a graph may take. There is no such limit until the program has set one, at its start.
std::int64_t memoryBudget();
void setMemoryBudget(std::int64_t bytes);

}  // namespace iird::model
