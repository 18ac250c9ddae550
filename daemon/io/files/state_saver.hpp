#pragma once

#include <cmath>

#include "io/background.hpp"
#include "io/files/state_file.hpp"

namespace iird::io {

/// Saves on a thread of its own, soon after a change but never often. Control thread.
class StateSaver {
 public:
  explicit StateSaver(StateFile file) : file_(std::move(file)) {}

  /// What the piece has done by itself waits for this long, so that it does not wear out a memory card.
  static constexpr double kUnhurriedSeconds = 600;

  enum class Pace { Soon, Unhurried };
  void offer(std::string text, double now, Pace pace = Pace::Soon);
  /// No state is saved until this has been, so a full disk cannot leave a replaced graph nowhere.
  void offerCopy(StateFile::Copy copy);
  bool owesCopy() const { return !copies_.empty(); }

  void tick(double now);
  /// Saves at once what is unsaved, and waits up to `seconds` for it.
  void flush(double seconds);

 private:
  using CopyPointer = std::shared_ptr<const StateFile::Copy>;

  struct Outcome {
    std::vector<CopyPointer> kept;
    std::string fault;
  };

  void start(double now);
  void finish();

  StateFile file_;
  std::shared_ptr<const std::string> latest_ = std::make_shared<const std::string>();
  std::vector<CopyPointer> copies_;
  bool unsaved_ = false;
  double wantedAt_ = HUGE_VAL;
  bool failing_ = false;
  double allowedFrom_ = 0;
  std::future<Outcome> saving_;
  Background background_;
};

}  // namespace iird::io
