#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "dsp/time.hpp"

namespace iird::engine {

enum class Probing { None, Meter, Scope };

/// Measures one node's output for the control thread.
class Probe {
 public:
  static constexpr double kWindowSeconds = 0.05;
  static constexpr std::size_t kScopeSize = 8192;

  struct Reading {
    float peak;
    float rms;
  };

  // Control thread.
  Probe(int channels, Probing probing);
  int channels() const { return static_cast<int>(meters_.size()); }
  Probing probing() const { return scope_.empty() ? Probing::Meter : Probing::Scope; }
  /// Over the last two windows, so that a reader who looks once a window misses no peak.
  Reading reading(int channel) const {
    return {meters_[channel].peak.load(std::memory_order_relaxed),
            meters_[channel].rms.load(std::memory_order_relaxed)};
  }
  /// The latest samples of the channels' mean, oldest first.
  std::vector<float> scope() const;

  // Audio thread. A node that is one voice gives its figures; one that is several, or has a scope, gives its
  // samples.
  void addFigures(int channel, double peak, double energy);
  void addSamples(int channel, const double* samples, int stride, int frames);
  void finishSamples(int frames);
  void closeWindow(dsp::Frame frames);

 private:
  struct Meter {
    std::array<double, 2> peaks{};  ///< this window and the last
    std::array<double, 2> energies{};
    std::atomic<float> peak = 0;
    std::atomic<float> rms = 0;
  };

  std::vector<Meter> meters_;
  std::vector<std::array<double, dsp::kMaxChunk>> sums_;
  dsp::Frame lastWindow_ = 0;
  std::vector<std::atomic<float>> scope_;
  std::atomic<std::size_t> scopeEnd_ = 0;
};

}  // namespace iird::engine
