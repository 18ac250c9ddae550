#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace iird::app {

/// Memory that the supervisor shares with each worker that it forks: a pulse, and the latest state.
/// Neither side ever waits for the other, and a worker may die at any point of a write.
class Lifeline {
 public:
  Lifeline();
  ~Lifeline();
  Lifeline(const Lifeline&) = delete;
  Lifeline& operator=(const Lifeline&) = delete;

  // The worker.
  void beat();
  /// A state larger than a config may be is left out.
  void keep(std::string_view state);

  /// It has changed since the fork once the worker is serving.
  std::uint64_t pulse() const;
  /// Only while no other worker lives. Empty before the first one has kept a state.
  std::string state() const;

 private:
  struct Shared;
  Shared* shared_;
};

}  // namespace iird::app
