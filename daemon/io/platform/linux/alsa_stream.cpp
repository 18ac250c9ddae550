#include <bit>
#include <thread>
#include <utility>

#include "io/audio/realtime.hpp"
#include "io/platform/linux/alsa_pcm.hpp"
#include "protocol/clock.hpp"

namespace iird::io::platform {
namespace {

constexpr int kQueuedPeriods = 3;
/// A sound server moves its data in bursts.
constexpr double kServerBufferSeconds = 0.06;

/// Reads a period, has it processed, and writes a period. Each start, and so each recovery from an xrun, queues the
/// same silence and starts both directions together, so the latency is always the same.
class AlsaStream : public Stream {
 public:
  AlsaStream(const StreamRequest& request, std::shared_ptr<Callback> callback)
      : callback_(std::move(callback)), inputs_(request.inputs), outputs_(request.outputs) {
    if (outputs_ > 0) playback_.emplace(request.output, Direction::Output, request.format);
    if (inputs_ > 0) capture_.emplace(request.input, Direction::Input, request.format);
    configure(request);
    in_.resize(static_cast<std::size_t>(block) * inputs_);
    out_.resize(static_cast<std::size_t>(block) * outputs_);
    if (playback_)
      encoder_.emplace(playback_->layout(), request.dither.value_or(playback_->layout().format.bits <= 16));
    linked_ = playback_ && capture_ && snd_pcm_link(playback_->handle(), capture_->handle()) == 0;
    if (const int error = start(); error < 0) refuse("the card does not start: {}", alsaErrorText(error));
    thread_ = std::thread([this] { run(); });
  }

  ~AlsaStream() override {
    stopping_ = true;
    thread_.join();
  }
  AlsaStream(const AlsaStream&) = delete;
  AlsaStream& operator=(const AlsaStream&) = delete;

  std::string fault() override {
    const int error = error_;
    return error == 0 ? "" : error == -ENODEV || error == -EBADFD ? "its card has gone" : alsaErrorText(error);
  }

  std::int64_t clips() const override { return clips_.load(std::memory_order_relaxed); }

 private:
  AlsaPcm& leader() { return playback_ ? *playback_ : *capture_; }

  void configure(const StreamRequest& request) {
    const bool viaServer = leader().end() == AlsaPcm::End::Server;
    const int periods = std::max(
        kQueuedPeriods, viaServer ? static_cast<int>(kServerBufferSeconds * request.rate) / request.block : 0);
    // With a period to spare, a duplex stream never has to wait for room after it has waited for input.
    const int room = periods + (capture_ ? 1 : 0);
    leader().configure(playback_ ? outputs_ : inputs_, request.rate, request.block, room);
    if (playback_ && capture_) matchPeriods(room);
    rate = leader().rate();
    block = leader().period();
    format = leader().formatName();
    queued_ = std::min(periods * block, leader().buffer());
    // Some cards have one large buffer whatever is asked. With no input to set the pace, it would be filled.
    if (!capture_) playback_->wakeAt(playback_->buffer() - queued_ + block);
    latency = queued_;
    outputLatency = lateness = queued_ - block;
  }

  /// Each side proposes a period in turn, until the other takes it.
  void matchPeriods(int room) {
    for (int round = 0; round < 4; ++round) {
      capture_->configure(inputs_, playback_->rate(), playback_->period(), room);
      if (capture_->period() != playback_->period())
        playback_->configure(outputs_, playback_->rate(), capture_->period(), room);
      if (capture_->rate() == playback_->rate() && capture_->period() == playback_->period()) return;
      playback_->configure(outputs_, playback_->rate(), static_cast<int>(std::bit_ceil(playback_->period() + 1U)),
                           room);
    }
    refuse("the card's input and output agree on no rate and block size; try another audio.block");
  }

  int start() {
    for (std::optional<AlsaPcm>* side : {&playback_, &capture_}) {
      if (*side) snd_pcm_drop((*side)->handle());
    }
    for (std::optional<AlsaPcm>* side : {&playback_, &capture_}) {
      if (const int error = *side ? snd_pcm_prepare((*side)->handle()) : 0; error < 0) return error;
    }
    if (playback_) encoder_->encode(nullptr, 0, playback_->block());
    for (int left = playback_ ? queued_ : 0; left > 0;) {
      int done = 0;
      if (const int error = playback_->transfer(done, std::min(left, block)); error < 0 || done == 0)
        return error < 0 ? error : -EIO;
      left -= done;
    }
    due_ = steadySeconds();
    if (const int error = snd_pcm_start(leader().handle()); error < 0) return error;
    return playback_ && capture_ && !linked_ ? snd_pcm_start(capture_->handle()) : 0;
  }

  int await(AlsaPcm& pcm) {
    constexpr int kFruitlessWakeUps = 100;
    for (int wakeUps = 0; !stopping_; ++wakeUps) {
      if (const int result = pcm.await(); result != -EAGAIN) return result;
      // A plugin whose card has gone may wake this thread without end.
      if (wakeUps > kFruitlessWakeUps) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return -ECANCELED;
  }

  int movePeriod(AlsaPcm& pcm) {
    for (int done = 0, tries = 0; done < block; ++tries) {
      if (tries > 0) std::this_thread::sleep_for(std::chrono::microseconds(200));
      if (stopping_) return -ECANCELED;
      if (const int error = pcm.transfer(done, block); error < 0 && error != -EAGAIN) return error;
    }
    return 0;
  }

  /// ALSA's null device, which may lie behind a file, takes sound as fast as it comes.
  void standInForClock() {
    const double now = steadySeconds();
    due_ = std::max(due_, now - 0.5) + static_cast<double>(block) / rate;
    std::this_thread::sleep_for(std::chrono::duration<double>(due_ - now));
  }

  int cycle() {
    if (leader().end() == AlsaPcm::End::Nothing) standInForClock();
    if (const int error = await(capture_ ? *capture_ : *playback_); error < 0) return error;
    if (capture_) {
      if (const int error = movePeriod(*capture_); error < 0) return error;
      decodeBlock(capture_->layout(), capture_->block(), in_.data(), inputs_);
    }
    callback_->process({in_.data(), inputs_, out_.data(), outputs_}, block, std::exchange(afterGap_, false));
    if (!playback_) return 0;
    clips_.fetch_add(encoder_->encode(out_.data(), outputs_, playback_->block()), std::memory_order_relaxed);
    return movePeriod(*playback_);
  }

  void run() {
    takeRealtimePriority();
    int error = 0;
    while (error == 0 && !stopping_ && !callback_->runaway()) {
      error = cycle();
      if (error != -EPIPE && error != -ESTRPIPE) continue;
      // A card that fails again before any sound has passed must not have the processor to itself.
      if (std::exchange(afterGap_, true)) std::this_thread::sleep_for(std::chrono::milliseconds(10));
      error = start();
    }
    error_ = error;
  }

  std::shared_ptr<Callback> callback_;
  const int inputs_;
  const int outputs_;
  std::optional<AlsaPcm> playback_;
  std::optional<AlsaPcm> capture_;
  std::optional<BlockEncoder> encoder_;
  std::vector<float> in_;
  std::vector<float> out_;
  int queued_ = 0;  ///< frames of silence with which the output starts
  bool linked_ = false;
  bool afterGap_ = false;
  double due_ = 0;
  std::atomic<bool> stopping_ = false;
  std::atomic<int> error_ = 0;
  std::atomic<std::int64_t> clips_ = 0;
  std::thread thread_;
};

}  // namespace

std::unique_ptr<Stream> startAlsaStream(const StreamRequest& request, std::shared_ptr<Callback> callback) {
  return std::make_unique<AlsaStream>(request, std::move(callback));
}

}  // namespace iird::io::platform
