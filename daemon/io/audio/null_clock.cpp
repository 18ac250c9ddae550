#include <thread>

#include "io/audio/sound_system.hpp"

namespace iird::io {
namespace {

class NullClock : public Stream {
 public:
  NullClock(double framesASecond, int frames, int outputs, std::shared_ptr<Callback> callback)
      : callback_(std::move(callback)) {
    rate = static_cast<int>(framesASecond);
    block = frames;
    thread_ = std::thread([this, outputs] { run(outputs); });
  }

  ~NullClock() override {
    stopping_ = true;
    thread_.join();
  }
  NullClock(const NullClock&) = delete;
  NullClock& operator=(const NullClock&) = delete;

 private:
  void run(int outputs) {
    using Clock = std::chrono::steady_clock;
    using namespace std::chrono_literals;
    std::vector<float> discarded(static_cast<std::size_t>(block) * outputs);
    auto start = Clock::now();
    for (std::int64_t frames = 0; !stopping_; frames += block) {
      const auto due = start + std::chrono::duration_cast<Clock::duration>(
                                   std::chrono::duration<double>(static_cast<double>(frames) / rate));
      while (!stopping_ && Clock::now() < due) std::this_thread::sleep_until(std::min(due, Clock::now() + 50ms));
      // A short delay is made up, so that frames keep step with time. A long one is a dropout.
      const auto late = Clock::now() - due;
      if (late > 500ms) start += late;
      callback_->process({nullptr, 0, discarded.data(), outputs}, block, late > 500ms);
    }
  }

  std::shared_ptr<Callback> callback_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace

std::unique_ptr<Stream> startNullClock(double rate, int block, int outputs, std::shared_ptr<Callback> callback) {
  return std::make_unique<NullClock>(rate, block, outputs, std::move(callback));
}

}  // namespace iird::io
