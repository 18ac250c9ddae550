#include "io/files/passes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace iird::io {
namespace {

constexpr std::int64_t kDecodedAtOnce = 2048;

float* takeFrame(std::deque<float>& samples, int channels, float* to) {
  if (samples.empty()) return std::fill_n(to, channels, 0.0F);
  to = std::copy_n(samples.begin(), channels, to);
  samples.erase(samples.begin(), samples.begin() + channels);
  return to;
}

}  // namespace

Passes::Passes(const std::filesystem::path& path, double start, double crossfade, bool loop)
    : file_(path), crossfade_(std::llround(crossfade * rate() / 1000)), piece_(kDecodedAtOnce * channels()) {
  seams_.start = std::llround(start * rate() / 1000);
  if (seams_.start > 0) file_.seek(seams_.start);
  readAhead();
  if (!ahead_.empty() || !loop || seams_.start == 0) return;
  seams_.start = 0;
  file_.rewind();
  isAtEnd_ = false;
}

void Passes::readAhead() {
  while (!isAtEnd_ && framesIn(ahead_) <= crossfade_) {
    const std::int64_t frames = file_.read(piece_.data(), kDecodedAtOnce);
    std::transform(piece_.begin(), piece_.begin() + frames * channels(), std::back_inserter(ahead_),
                   [](float sample) { return std::isfinite(sample) ? sample : 0.0F; });
    decoded_ += frames;
    isAtEnd_ = frames < kDecodedAtOnce;
  }
}

/// Begins the next pass, if all that is left of this one is the overlap.
void Passes::turnOver() {
  const bool isFirst = seams() == nullptr;
  const std::int64_t length = decoded_ + (isFirst ? seams_.start : 0);
  const std::int64_t overlap = std::min(crossfade_, length / 2);
  const std::int64_t left = framesIn(ahead_);
  if (left > overlap) return;
  if (isFirst) {
    // After a start past the end the length is not known, and there is no other seam.
    const std::int64_t distance = decoded_ > 0 ? length - overlap : 0;
    seams_.first = decoded_ - left;
    seams_.firstOverlap = left;
    seams_.distance = distance;
    seams_.overlap = overlap;
    knowsSeams_.store(true, std::memory_order_release);
  }
  if (decoded_ == 0) return;
  tail_ = std::exchange(ahead_, {});
  pass_ = 1 - pass_;
  decoded_ = 0;
  isAtEnd_ = false;
  file_.rewind();
  readAhead();
}

void Passes::read(float* samples, std::size_t frames) {
  for (; frames > 0; --frames) {
    readAhead();
    if (isAtEnd_) turnOver();
    samples = takeFrame(pass_ == 0 ? ahead_ : tail_, channels(), samples);
    samples = takeFrame(pass_ == 0 ? tail_ : ahead_, channels(), samples);
  }
}

}  // namespace iird::io
