#pragma once

#include <atomic>
#include <boost/lockfree/spsc_queue.hpp>
#include <memory>

#include "engine/bank_runner.hpp"
#include "engine/change.hpp"

namespace iird::engine {

/// Runs a compiled graph. Changes come in through one wait-free queue and go back through another.
class Engine {
 public:
  /// How many changes may be between submit() and collect().
  static constexpr std::size_t kQueueSize = 1024;

  /// Control thread. `ceiling` is in dBFS.
  Engine(double rate, double ceiling, Frame firstFrame = 0);
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// Audio thread. Never allocates, frees, locks or makes a system call.
  /// Channels of the graph that the buffers lack are silent, and the reverse.
  void process(const Buffers& buffers, int frames);
  /// Audio thread. Lets time pass without computing its sound, so that a day can be simulated in a moment.
  void skip(Frame frames) { published_.store(frame_ += frames, std::memory_order_relaxed); }

  // Control thread.
  bool hasRoom() const { return inFlight_ < kQueueSize; }
  bool idle() const { return inFlight_ == 0; }
  /// Changes are applied in the order given, each at its frame or as soon after as possible. Needs hasRoom().
  void submit(std::unique_ptr<Change> change);
  /// The oldest change that has been applied and not yet collected, or null.
  std::unique_ptr<Change> collect();

  // Any thread.
  double rate() const { return rate_; }
  /// The first frame that has not been processed.
  Frame now() const { return published_.load(std::memory_order_relaxed); }
  /// Output samples that were held to the ceiling.
  std::int64_t clips() const { return clips_.load(std::memory_order_relaxed); }
  /// Input samples that were NaN or infinite.
  std::int64_t badSamples() const { return badSamples_.load(std::memory_order_relaxed); }

 private:
  using Queue = boost::lockfree::spsc_queue<Change*, boost::lockfree::capacity<kQueueSize>>;

  Frame applyDueChanges();
  void apply(Change& change);
  void swapPlan(Change& change);
  void handOverModulations(const Plan& old);
  void list(Glidable& glidable);
  void advanceGlides(const dsp::Chunk& chunk);
  template <typename Predicate>
  void keepMoving(Predicate keep);

  const double rate_;
  BankRunner runner_;
  std::unique_ptr<Plan> plan_ = std::make_unique<Plan>();
  Glidable* moving_ = nullptr;
  Frame frame_;
  bool planHasRun_ = false;

  Queue toAudio_;
  Queue fromAudio_;
  std::size_t inFlight_ = 0;

  std::atomic_flag audioSide_;
  std::atomic_flag controlSide_;

  std::atomic<Frame> published_;
  std::atomic<std::int64_t> clips_ = 0;
  std::atomic<std::int64_t> badSamples_ = 0;
};

}  // namespace iird::engine
