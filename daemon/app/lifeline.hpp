#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace iird::app {

/// Memory that the supervisor shares with each worker: what it starts from, a pulse, the latest state, and how
/// reloads went. Neither side ever waits for the other, and a worker may die at any point of a write.
class Lifeline {
 public:
  /// The supervisor makes it.
  explicit Lifeline(std::string_view boot);
  /// A worker joins it, and closes the descriptor.
  explicit Lifeline(int descriptor);
  ~Lifeline();
  Lifeline(const Lifeline&) = delete;
  Lifeline& operator=(const Lifeline&) = delete;

  /// It stays open across exec. It is -1 if the system gave no file, and then only a fork shares the memory.
  int descriptor() const { return descriptor_; }

  // The supervisor.
  /// It has changed since the worker's start once the worker is serving.
  std::uint64_t pulse() const;
  /// Call before sending the worker SIGHUP.
  void askForReload();
  /// Whether the last one that was asked for has worked; nothing until it is done.
  std::optional<bool> reloaded() const;

  // The worker.
  std::string_view boot() const;
  void beat();
  /// A state larger than a config may be is left out.
  void keep(std::string_view state);
  std::uint32_t reloadsAsked() const;
  void answerReloads(std::uint32_t asked, bool success);

  /// Only while no other worker lives. Empty before the first one has kept a state.
  std::string state() const;

 private:
  struct Shared;

  void map(int descriptor);

  int descriptor_ = -1;
  std::size_t size_ = 0;
  Shared* shared_ = nullptr;
};

}  // namespace iird::app
