#pragma once

#include <filesystem>
#include <memory>

#include "nodes/node_type.hpp"

namespace iird::io {

/// Plays sound files of any length, at the engine's rate. Control thread.
class Player {
 public:
  enum class Pace {
    Live,    ///< a thread reads ahead; if it falls behind, the file pauses
    Offline  ///< the engine's caller reads, and a fault throws a Refusal from the engine's process()
  };

  explicit Player(Pace pace);
  ~Player();
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;

  /// Throws a Refusal.
  std::unique_ptr<engine::Processor> play(const std::filesystem::path& path, const nodes::Playback& playback);

 private:
  class Reader;

  Pace pace_;
  std::unique_ptr<Reader> reader_;
};

}  // namespace iird::io
