#include "io/files/player.hpp"

#include <soxr.h>

#include <boost/lockfree/spsc_queue.hpp>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "design/refusal.hpp"
#include "io/files/sound_reader.hpp"
#include "io/log.hpp"

namespace iird::io {
namespace {

constexpr double kBufferSeconds = 1;
constexpr std::size_t kPiece = 2048;

/// One file on its way from the disk to the audio thread.
class Track {
 public:
  Track(const std::filesystem::path& path, bool loop, double rate)
      : file_(path),
        channels_(file_.channels()),
        loop_(loop),
        read_(kPiece * channels_),
        resampled_(kPiece * channels_),
        ring_((static_cast<std::size_t>(rate * kBufferSeconds) + kPiece) * channels_) {
    // Its pages are taken now, so that a graph which is too large for the memory fails before it counts as good.
    while (ring_.push(read_.data(), read_.size()) > 0) {
    }
    ring_.reset();
    if (file_.rate() == rate) return;
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    soxr_error_t error = nullptr;
    resampler_.reset(soxr_create(file_.rate(), rate, channels_, &error, nullptr, &quality, nullptr));
    if (error != nullptr) refuse("{}: cannot be resampled: {}", path.string(), error);
    soxr_set_input_fn(resampler_.get(), supply, this, kPiece);
  }

  /// Reading side. Adds up to `pieces` to the ring, and throws a Refusal once if the file fails.
  void fill(std::size_t pieces = SIZE_MAX) {
    for (; pieces > 0 && !ended_ && ring_.write_available() >= kPiece * channels_; --pieces) {
      const std::size_t frames =
          resampler_ ? soxr_output(resampler_.get(), resampled_.data(), kPiece) : readPiece(kPiece);
      ring_.push((resampler_ ? resampled_ : read_).data(), frames * channels_);
      ended_ = frames == 0;
    }
    if (!fault_.empty()) throw Refusal(std::exchange(fault_, ""));
  }

  /// Audio thread. What is missing is silence.
  void take(float* samples, std::size_t frames) {
    const std::size_t count = std::min(frames, ring_.read_available() / channels_) * channels_;
    ring_.pop(samples, count);
    std::fill(samples + count, samples + frames * channels_, 0.0F);
  }

  std::size_t channels() const { return channels_; }

 private:
  static std::size_t supply(void* self, soxr_in_t* data, std::size_t wanted) {
    auto& track = *static_cast<Track*>(self);
    *data = track.read_.data();
    return track.readPiece(std::min(wanted, kPiece));
  }

  std::size_t readPiece(std::size_t wanted) {
    std::size_t frames = 0;
    try {
      for (bool rewound = false; frames < wanted && !failed_;) {
        const auto got = static_cast<std::size_t>(
            file_.read(&read_[frames * channels_], static_cast<std::int64_t>(wanted - frames)));
        frames += got;
        if (got == 0 && (!loop_ || rewound)) break;
        rewound = got == 0;
        if (rewound) file_.rewind();
      }
    } catch (const Refusal& refusal) {  // it must not pass through the resampler, which is C
      fault_ = refusal.what();
      failed_ = true;
    }
    std::ranges::replace_if(
        read_, [](float sample) { return !std::isfinite(sample); }, 0.0F);
    return frames;
  }

  SoundReader file_;
  std::size_t channels_;
  bool loop_;
  bool ended_ = false;
  bool failed_ = false;
  std::string fault_;
  std::vector<float> read_;
  std::vector<float> resampled_;
  std::unique_ptr<std::remove_pointer_t<soxr_t>, void (*)(soxr_t)> resampler_{nullptr, soxr_delete};
  boost::lockfree::spsc_queue<float> ring_;
};

class FileSource : public engine::Processor {
 public:
  FileSource(std::shared_ptr<Track> track, bool readsItself)
      : track_(std::move(track)), readsItself_(readsItself), samples_(dsp::kMaxChunk * track_->channels()) {}

  /// A node that is wider than its file repeats the file's channels.
  void process(const Work& work) override {
    if (readsItself_) track_->fill(1);
    track_->take(samples_.data(), work.chunk.frames);
    const std::size_t channels = track_->channels();
    for (std::size_t channel = 0; channel < work.channels.size(); ++channel) {
      for (int frame = 0; frame < work.chunk.frames; ++frame)
        work.channels[channel][frame] = samples_[frame * channels + channel % channels];
    }
  }

 private:
  std::shared_ptr<Track> track_;
  bool readsItself_;
  std::vector<float> samples_;
};

}  // namespace

class Player::Reader {
 public:
  Reader() : thread_([this] { run(); }) {}
  ~Reader() {
    change([this] { stopping_ = true; });
    thread_.join();
  }
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  void add(const std::shared_ptr<Track>& track) {
    change([&] { tracks_.push_back(track); });
  }

 private:
  template <typename Edit>
  void change(Edit edit) {
    const std::scoped_lock lock(mutex_);
    edit();
    changed_ = true;
    wake_.notify_one();
  }

  void run() {
    std::unique_lock lock(mutex_);
    while (!stopping_) {
      std::erase_if(tracks_, [](const auto& track) { return track.expired(); });
      const auto tracks = tracks_;
      changed_ = false;
      lock.unlock();
      for (const auto& weak : tracks) {
        try {
          if (const auto track = weak.lock()) track->fill();
        } catch (const Refusal& refusal) {
          log(Level::Error, "stopped playing {}", refusal.what());
        }
      }
      lock.lock();
      wake_.wait_for(lock, std::chrono::milliseconds(tracks.empty() ? 10000 : 50), [this] { return changed_; });
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::weak_ptr<Track>> tracks_;
  bool changed_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

Player::Player(Pace pace) : pace_(pace) {}
Player::~Player() = default;

std::unique_ptr<engine::Processor> Player::play(const std::filesystem::path& path, bool loop, double rate) {
  constexpr double kHeadStartSeconds = 0.2;
  auto track = std::make_shared<Track>(path, loop, rate);
  track->fill(1 + static_cast<std::size_t>(rate * kHeadStartSeconds) / kPiece);
  if (pace_ == Pace::Live) {
    if (!reader_) reader_ = std::make_unique<Reader>();
    reader_->add(track);
  }
  return std::make_unique<FileSource>(std::move(track), pace_ == Pace::Offline);
}

}  // namespace iird::io
