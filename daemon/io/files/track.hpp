#pragma once

#include <boost/lockfree/spsc_queue.hpp>

#include "io/files/passes.hpp"
#include "nodes/node_type.hpp"

struct soxr;

namespace iird::io {

/// A file's passes on their way from the disk to the audio thread, at the engine's rate.
class Track {
 public:
  static constexpr std::size_t kPiece = 2048;

  /// Throws a Refusal.
  Track(const std::filesystem::path& path, const nodes::Playback& playback);

  /// Reading side. Adds up to `pieces` to the ring, and throws a Refusal once if the file fails.
  void fill(std::size_t pieces = SIZE_MAX);

  // Audio thread.
  /// Frames as Passes has them. Returns how many there were.
  std::size_t take(float* samples, std::size_t frames);
  /// Until then, little is read past the end.
  void noteLooping() { loops_.store(true, std::memory_order_relaxed); }
  /// Whether all has been taken that came before a fault.
  bool hasRunOut() const { return failed_.load(std::memory_order_acquire) && ring_.read_available() == 0; }

  // Any thread.
  const Passes& passes() const { return passes_; }
  /// The engine's frames in one of the file's.
  double ratio() const { return ratio_; }

 private:
  std::size_t readPiece(std::size_t frames);
  bool wantsMore() const;

  Passes passes_;
  const std::size_t width_;
  const double ratio_;
  std::atomic<bool> loops_;
  std::atomic<bool> failed_ = false;
  std::int64_t filled_ = 0;
  std::string fault_;
  std::vector<float> read_;
  std::vector<float> resampled_;
  std::unique_ptr<soxr, void (*)(soxr*)> resampler_;
  boost::lockfree::spsc_queue<float> ring_;
};

}  // namespace iird::io
