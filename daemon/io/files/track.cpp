#include "io/files/track.hpp"

#include <soxr.h>

#include "design/refusal.hpp"

namespace iird::io {
namespace {

constexpr double kBufferSeconds = 1;

}  // namespace

Track::Track(const std::filesystem::path& path, const nodes::Playback& playback)
    : passes_(path, playback.start, playback.crossfade, playback.loop),
      width_(2 * passes_.channels()),
      ratio_(playback.rate / passes_.rate()),
      loops_(playback.loop),
      read_(kPiece * width_),
      resampled_(kPiece * width_),
      resampler_(nullptr, soxr_delete),
      ring_((static_cast<std::size_t>(playback.rate * kBufferSeconds) + kPiece) * width_) {
  // Its pages are taken now, so that a graph which is too large for the memory fails before it counts as good.
  while (ring_.push(read_.data(), read_.size()) > 0) {
  }
  ring_.reset();
  if (ratio_ == 1) return;
  const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
  soxr_error_t error = nullptr;
  resampler_.reset(soxr_create(passes_.rate(), playback.rate, width_, &error, nullptr, &quality, nullptr));
  if (error != nullptr) refuse("{}: cannot be resampled: {}", path.string(), error);
  const auto supply = [](void* self, soxr_in_t* data, std::size_t wanted) {
    auto& track = *static_cast<Track*>(self);
    *data = track.read_.data();
    return track.readPiece(std::min(wanted, kPiece));
  };
  soxr_set_input_fn(resampler_.get(), supply, this, kPiece);
}

std::size_t Track::readPiece(std::size_t frames) {
  try {
    if (fault_.empty()) passes_.read(read_.data(), frames);
  } catch (const Refusal& refusal) {  // it must not pass through the resampler, which is C
    fault_ = refusal.what();
  }
  return fault_.empty() ? frames : 0;
}

/// A little of the second pass is kept ready, in case the loop is switched on just before the end.
bool Track::wantsMore() const {
  const Passes::Seams* seams = passes_.seams();
  const bool isPastTheEnd =
      seams != nullptr &&
      static_cast<double>(filled_) > static_cast<double>(seams->first + seams->firstOverlap) * ratio_ + 2 * kPiece;
  return !failed_ && (!isPastTheEnd || loops_) && ring_.write_available() >= kPiece * width_;
}

void Track::fill(std::size_t pieces) {
  for (; pieces > 0 && wantsMore(); --pieces) {
    const std::size_t frames =
        resampler_ ? soxr_output(resampler_.get(), resampled_.data(), kPiece) : readPiece(kPiece);
    ring_.push((resampler_ ? resampled_ : read_).data(), frames * width_);
    filled_ += static_cast<std::int64_t>(frames);
    if (frames > 0) continue;
    failed_.store(true, std::memory_order_release);
    throw Refusal(fault_);
  }
}

std::size_t Track::take(float* samples, std::size_t frames) {
  frames = std::min(frames, ring_.read_available() / width_);
  ring_.pop(samples, frames * width_);
  return frames;
}

}  // namespace iird::io
