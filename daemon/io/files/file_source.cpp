#include "io/files/file_source.hpp"

#include "dsp/shapes.hpp"
#include "nodes/file_keys.hpp"

namespace iird::io {
namespace {

class FileSource : public engine::Processor {
 public:
  FileSource(std::shared_ptr<Track> track, bool readsItself)
      : track_(std::move(track)),
        readsItself_(readsItself),
        channels_(track_->passes().channels()),
        ratio_(track_->ratio()),
        samples_(2 * dsp::kMaxChunk * channels_),
        passStart_(-static_cast<double>(track_->passes().start()) * ratio_),
        place_(track_->passes().start()) {}

  int tunedNumbers() const override { return 2; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = nodes::kPlaying.valueIn(values);
    numbers[1] = nodes::kLoop.valueIn(values);
  }

  /// A node that is wider than its file repeats the file's channels.
  void process(const Work& work) override {
    if (hasEnded_.load(std::memory_order_relaxed)) return;
    work.smoothed.fill(work.chunk, playing_.data(), 0);
    work.smoothed.fill(work.chunk, looping_.data(), 1);
    if (looping_[0] > 0) track_->noteLooping();
    if (readsItself_) track_->fill(1);
    const auto heard = [](double gain) { return gain > 0; };
    std::size_t left =
        track_->take(samples_.data(), std::count_if(playing_.begin(), playing_.begin() + work.chunk.frames, heard));
    seams_ = track_->passes().seams();
    const float* samples = samples_.data();
    bool goesOn = true;
    for (int frame = 0; frame < work.chunk.frames && left > 0; ++frame) {
      if (!heard(playing_[frame])) continue;
      goesOn = seams_ == nullptr || followSeams(looping_[frame] > 0.5);
      if (!goesOn) break;
      for (std::size_t channel = 0; channel < work.channels.size(); ++channel) {
        const float* own = samples + channel % channels_;
        work.channels[channel][frame] = playing_[frame] * (gains_[0] * own[0] + gains_[1] * own[channels_]);
      }
      samples += 2 * channels_;
      --left;
      ++time_;
    }
    place_.store(std::llround((static_cast<double>(time_) - passStart_) / ratio_), std::memory_order_relaxed);
    if (!goesOn || track_->hasRunOut()) hasEnded_.store(true, std::memory_order_relaxed);
  }

  engine::Playhead playhead() const override {
    return {static_cast<double>(place_.load(std::memory_order_relaxed)) * 1000 / track_->passes().rate(),
            hasEnded_.load(std::memory_order_relaxed)};
  }

 private:
  /// Sets the gains of the two passes for this frame. Returns false at the end.
  bool followSeams(bool loops) {
    constexpr double kRinging = 512;  // frames by which a resampler lets the next pass be heard early
    const double seam = static_cast<double>(seams_->first + seamsPassed_ * seams_->distance) * ratio_;
    const double overlap = static_cast<double>(seamsPassed_ == 0 ? seams_->firstOverlap : seams_->overlap) * ratio_;
    const double early = ratio_ == 1 ? 0
                                     : std::min(kRinging * std::max(ratio_, 1.0),
                                                static_cast<double>(seams_->distance) * ratio_ / 2);
    const double past = static_cast<double>(time_) + 0.5 - seam;
    if (past < -early) return true;
    double& own = gains_[seamsPassed_ % 2];
    double& next = gains_[1 - seamsPassed_ % 2];
    if (!continues_) continues_ = loops && seams_->distance > 0;
    if (!*continues_) {
      next = 0;
      return past < overlap;
    }
    // Equal power, as the two ends of a recording have little in common.
    const double angle = overlap > 0 ? design::kPi / 2 * dsp::sCurve(past / overlap) : 0;
    own = std::cos(angle);
    next = overlap > 0 ? std::sin(angle) : 1;
    if (past < overlap) return true;
    passStart_ = seam;
    ++seamsPassed_;
    continues_.reset();
    return true;
  }

  const std::shared_ptr<Track> track_;
  const bool readsItself_;
  const std::size_t channels_;
  const double ratio_;
  std::vector<float> samples_;
  std::array<double, dsp::kMaxChunk> playing_{};
  std::array<double, dsp::kMaxChunk> looping_{};
  const Passes::Seams* seams_ = nullptr;
  std::int64_t time_ = 0;  ///< frames taken from the track
  std::int64_t seamsPassed_ = 0;
  double passStart_;
  std::optional<bool> continues_;  ///< past the next seam, once that is decided
  std::array<double, 2> gains_{1, 0};
  std::atomic<std::int64_t> place_;  ///< in the file's frames
  std::atomic<bool> hasEnded_ = false;
};

}  // namespace

std::unique_ptr<engine::Processor> makeFileSource(std::shared_ptr<Track> track, bool readsItself) {
  return std::make_unique<FileSource>(std::move(track), readsItself);
}

}  // namespace iird::io
