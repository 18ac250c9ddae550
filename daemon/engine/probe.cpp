#include "engine/probe.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/threads.hpp"

namespace iird::engine {
namespace {

float finiteFloat(double number) {
  return static_cast<float>(std::abs(number) < 1e30 ? number : std::copysign(1e30, number));
}

}  // namespace

Probe::Probe(int channels, Probing probing)
    : meters_(channels), sums_(channels), scope_(probing == Probing::Scope ? 2 * kScopeSize : 0) {}

std::vector<float> Probe::scope() const {
  assertControlThread();
  // The ring is twice as long as what is read, so the writer does not reach it meanwhile.
  std::vector<float> samples(scope_.size() / 2);
  std::size_t at = scopeEnd_.load(std::memory_order_acquire) + kScopeSize;
  for (float& sample : samples) sample = scope_[at++ % scope_.size()].load(std::memory_order_relaxed);
  return samples;
}

void Probe::addFigures(int channel, double peak, double energy) {
  assertAudioThread();
  Meter& meter = meters_[channel];
  meter.peaks[0] = std::max(meter.peaks[0], peak);
  meter.energies[0] += energy;
}

void Probe::addSamples(int channel, const double* samples, int stride, int frames) {
  assertAudioThread();
  for (int frame = 0; frame < frames; ++frame) sums_[channel][frame] += samples[frame * stride];
}

void Probe::finishSamples(int frames) {
  assertAudioThread();
  std::size_t end = scopeEnd_.load(std::memory_order_relaxed);
  for (int frame = 0; frame < frames; ++frame) {
    double total = 0;
    for (int channel = 0; channel < channels(); ++channel) {
      const double sample = std::exchange(sums_[channel][frame], 0);
      addFigures(channel, std::abs(sample), sample * sample);
      total += sample;
    }
    if (!scope_.empty())
      scope_[end++ % scope_.size()].store(finiteFloat(total / channels()), std::memory_order_relaxed);
  }
  scopeEnd_.store(end, std::memory_order_release);
}

void Probe::closeWindow(dsp::Frame frames) {
  assertAudioThread();
  const auto length = static_cast<double>(frames + std::exchange(lastWindow_, frames));
  for (Meter& meter : meters_) {
    meter.peak.store(finiteFloat(std::max(meter.peaks[0], meter.peaks[1])), std::memory_order_relaxed);
    meter.rms.store(finiteFloat(std::sqrt((meter.energies[0] + meter.energies[1]) / length)),
                    std::memory_order_relaxed);
    meter.peaks = {0, meter.peaks[0]};
    meter.energies = {0, meter.energies[0]};
  }
}

}  // namespace iird::engine
