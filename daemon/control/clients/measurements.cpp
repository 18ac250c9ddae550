#include "control/clients/measurements.hpp"

#include <unsupported/Eigen/FFT>

#include "design/types.hpp"

namespace iird::control {
namespace {

constexpr double kFloorDb = -200;

float levelOf(double amplitude) { return static_cast<float>(std::max(design::decibelsOf(amplitude), kFloorDb)); }

/// Scaled so that a sine shows its amplitude.
std::vector<double> amplitudesOf(const std::vector<float>& samples) {
  constexpr std::size_t kSize = engine::Probe::kScopeSize;
  static thread_local Eigen::FFT<double> transform;
  static const std::vector<double> kWindow = [] {
    std::vector<double> hann(kSize);
    for (std::size_t at = 0; at < kSize; ++at)
      hann[at] = (1 - std::cos(2 * design::kPi * static_cast<double>(at) / kSize)) * 2 / kSize;
    return hann;
  }();
  std::vector<double> windowed(kSize);
  std::vector<design::Complex> lines(kSize);
  for (std::size_t at = 0; at < kSize; ++at) windowed[at] = samples[at] * kWindow[at];
  transform.fwd(lines.data(), windowed.data(), kSize);
  std::vector<double> amplitudes(kSize / 2 + 1);
  for (std::size_t at = 0; at < amplitudes.size(); ++at) amplitudes[at] = std::sqrt(std::norm(lines[at]));
  return amplitudes;
}

}  // namespace

std::vector<protocol::Message> meterPages(const std::string& name, const engine::Probe& probe) {
  constexpr int kChannelsInPage = 64;
  std::vector<protocol::Message> pages;
  for (int channel = 0; channel < probe.channels(); ++channel) {
    if (channel % kChannelsInPage == 0) pages.push_back({"/meter/" + name, {channel + 1}});
    const auto [peak, rms] = probe.reading(channel);
    for (const float amplitude : {peak, rms}) pages.back().arguments.emplace_back(levelOf(amplitude));
  }
  return pages;
}

std::vector<protocol::Message> spectrumPages(const std::string& name, const engine::Probe& probe, double rate) {
  constexpr int kBands = 160;
  constexpr double kLowest = 10;
  if (probe.probing() != engine::Probing::Scope) return {};
  const std::vector<double> amplitudes = amplitudesOf(probe.scope());
  const double highest = rate / 2;
  const auto lineAt = [&](int edge) {
    return amplitudes.begin() + std::lround(kLowest * std::pow(highest / kLowest, edge / double{kBands}) / rate *
                                            engine::Probe::kScopeSize);
  };
  protocol::Message page{"/spectrum/" + name, {static_cast<float>(kLowest), static_cast<float>(highest)}};
  for (int band = 0; band < kBands; ++band)
    page.arguments.emplace_back(levelOf(*std::max_element(lineAt(band), lineAt(band + 1) + 1)));
  return {page};
}

}  // namespace iird::control
