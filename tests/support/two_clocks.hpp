#pragma once

#include <array>
#include <random>
#include <span>

#include "io/audio/drift_follower.hpp"

namespace iird::test {

/// A card that records a 1 kHz tone and a card that plays it, each on a clock of its own, in virtual time.
class TwoClocks {
 public:
  struct Card {
    double rate = 48000;
    int block = 128;
    double ppm = 0;
    double grain = 0;  ///< seconds between the moments at which it can call, as on USB
  };

  /// Callbacks come late at random: by 50 microseconds as a rule, and now and then by up to a block.
  TwoClocks(const Card& in, const Card& out, unsigned seed);

  /// What the output plays next. It is good until the next call.
  std::span<const float> play(double seconds);
  /// Either card loses this much time, and reports an xrun or does not.
  void stall(bool in, bool out, double seconds, bool reported = true);
  /// Seconds by which a click at the input comes out later.
  double measureLatency();

  io::DriftFollower follower;
  Card input;
  Card output;

 private:
  struct Clock {
    double due;  ///< when its next block ends
    double calls;
    bool afterGap = false;
  };

  void schedule(Clock& clock, const Card& card);
  void record();

  std::mt19937 random_;
  Clock in_{1000.0007, 1000.0007};
  Clock out_{1000, 1000};
  double phase_ = 0;
  double clickAt_ = 0;  ///< negative while one is wanted
  std::vector<float> recorded_;
  std::vector<float> played_;
};

/// Measures distortion and noise as an analyser does, but with a far narrower notch: 46 Hz wide, at 1 kHz.
class ToneAnalyser {
 public:
  explicit ToneAnalyser(double rate);
  /// In dB relative to the tone as it was sent. Each call goes on from the one before.
  double distortionAndNoise(std::span<const float> samples);

 private:
  double cosine_;
  double radius_;
  std::array<std::array<double, 2>, 4> states_{};
};

/// All but the one steady sine that fits best, in dB relative to it. So this counts the least wander of pitch too.
double departureFromSine(std::span<const float> samples, double rate);

}  // namespace iird::test
