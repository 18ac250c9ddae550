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
  std::uint64_t pulse() const;
  /// Whether any worker has got as far as serving.
  bool hasServed() const;
  /// The worker sees it at its next turn, which SIGHUP brings on.
  void askForReload();
  /// Whether the last one that was asked for has worked; nothing until it is done.
  std::optional<bool> reloaded() const;

  // The worker.
  std::string_view boot() const;
  void beat();
  void noteServing();
  /// The graph as it is, and the one that the last wholesale change replaced. One that is larger than a config may
  /// be is left out.
  void keep(std::string_view state);
  void keepReplaced(std::string_view state);
  /// Whether a graph has been replaced and has no copy on the disk yet.
  void setOwesCopy(bool owes);
  /// Before a graph is restored, and once the engine has run one.
  void noteTry();
  void noteGraphHasRun();
  void noteReloaded();
  bool hasReloaded() const;
  bool hasReloadToTake() const;
  /// Each is taken once, so a config that ends this worker is not reloaded by the next one too.
  std::uint32_t takeReloads();
  void answerReloads(std::uint32_t asked, bool success);

  // Either, but only while no other worker lives. A text is empty until one has been kept.
  std::string state() const;
  std::string replaced() const;
  bool owesCopy() const;
  /// How many workers in a row have ended before the engine ran their graph.
  int failedTries() const;

 private:
  struct Shared;

  void map(int descriptor);

  int descriptor_ = -1;
  std::size_t size_ = 0;
  Shared* shared_ = nullptr;
};

}  // namespace iird::app
