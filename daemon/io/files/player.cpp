#include "io/files/player.hpp"

#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "design/refusal.hpp"
#include "io/files/file_source.hpp"
#include "io/log.hpp"

namespace iird::io {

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

std::unique_ptr<engine::Processor> Player::play(const std::filesystem::path& path,
                                                const nodes::Playback& playback) {
  constexpr double kHeadStartSeconds = 0.2;
  auto track = std::make_shared<Track>(path, playback);
  track->fill(1 + static_cast<std::size_t>(playback.rate * kHeadStartSeconds) / Track::kPiece);
  if (pace_ == Pace::Live) {
    if (!reader_) reader_ = std::make_unique<Reader>();
    reader_->add(track);
  }
  return makeFileSource(std::move(track), pace_ == Pace::Offline);
}

}  // namespace iird::io
