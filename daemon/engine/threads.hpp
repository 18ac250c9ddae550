#pragma once

#include <atomic>
#include <cassert>
#include <utility>

// Checks of which thread runs what, for debug and sanitizer builds. A release build has none of them.
//
// "The audio thread" is whichever thread is inside Engine::process(), and "the control thread" is any other: a
// render has one thread for both, and long control work may move to a helper while the control thread waits.

namespace iird::engine {

#ifdef NDEBUG
inline constexpr bool kChecksThreads = false;
#else
inline constexpr bool kChecksThreads = true;
#endif

/// Makes the calling thread the audio thread for as long as it lives.
class AudioThreadScope {
 public:
  AudioThreadScope() {
    if (kChecksThreads) wasActive_ = std::exchange(active, true);
  }
  ~AudioThreadScope() {
    if (kChecksThreads) active = wasActive_;
  }
  AudioThreadScope(const AudioThreadScope&) = delete;
  AudioThreadScope& operator=(const AudioThreadScope&) = delete;

  static inline thread_local bool active = false;

 private:
  bool wasActive_ = false;
};

inline void assertAudioThread() { assert(AudioThreadScope::active && "this is for the audio thread"); }
inline void assertControlThread() { assert(!AudioThreadScope::active && "this is for the control thread"); }

/// Asserts, for as long as it lives, that no other thread holds the same flag.
class OneThreadAtATime {
 public:
  explicit OneThreadAtATime(std::atomic_flag& busy) : busy_(busy) {
    // Relaxed, so that the check hides no race from the thread sanitizer.
    assert(!busy_.test_and_set(std::memory_order_relaxed) && "two threads are on one side of the engine");
  }
  ~OneThreadAtATime() {
    if (kChecksThreads) busy_.clear(std::memory_order_relaxed);
  }
  OneThreadAtATime(const OneThreadAtATime&) = delete;
  OneThreadAtATime& operator=(const OneThreadAtATime&) = delete;

 private:
  std::atomic_flag& busy_;
};

}  // namespace iird::engine
