#include "measures.hpp"

#include <random>

#include "nodes/filter_keys.hpp"
#include "support/rig.hpp"

namespace iird::test {
namespace {

using design::Complex;
using design::decibelsOf;
using design::kPi;

constexpr double kRate = kDefaultRate;
constexpr int kBlock = 128;
constexpr double kAmplitude = 0.25;
constexpr double kLeastPeak = 0.1;  // a settled peak counts as at least -20 dB

// Each tone has a sine and a cosine. The three mixed signals come after them.
constexpr int kEach = 3;  // tones that both filters pass, that both stop, and of any kind
constexpr int kTones = 3 * kEach + 1;
constexpr int kClickTone = kTones - 1;
constexpr int kMixed = 3;
constexpr int kChannels = 2 * kTones + kMixed;

/// The nodes between in and out, as one filter.
struct Chain {
  explicit Chain(const model::Graph& graph) {
    for (const auto& [name, node] : graph.nodes) {
      if (graph.routes.from(name).empty() || !node.type().response || node.isOn(nodes::kBypass)) continue;
      for (const design::Section& section : node.type().response(node, kRate)) sections.push_back(section);
      latency += node.type().latency(node, kRate) / kRate;
      if (node.uses(nodes::kOrder)) order = std::max(order, static_cast<int>(node.number(nodes::kOrder)));
    }
  }

  double gainAt(double hertz) const {
    double power = 1;
    for (const design::Section& section : sections) power *= section.powerAt(std::tan(kPi * hertz / kRate));
    return std::sqrt(power);
  }

  /// In which its slowest ring falls by a factor of e.
  double ringSeconds() const {
    double longest = 0;
    for (const auto& section : sections) {
      const double damping = section.k < 2 ? section.k / 2 : 1 / section.k;
      longest = std::max(longest, (section.g + 1 / section.g) / (2 * damping * kRate));
    }
    return longest;
  }

  std::vector<design::Section> sections;
  double latency = 0;
  int order = 0;
};

/// Tones within an octave of the case's frequency. A place for which none was found holds 0.
std::array<double, kTones> chooseTones(const Case& change, const Chain& before, const Chain& after,
                                       std::mt19937& bits) {
  const auto octaves = [&](double reach) { return std::exp2(reach * (static_cast<double>(bits()) / 0x1p31 - 1)); };
  std::array<double, kTones> tones{};
  int passed = 0;
  int stopped = 0;
  for (int attempt = 0; attempt < 3000; ++attempt) {
    const double hertz = change.hertz * octaves(1);
    const double first = decibelsOf(before.gainAt(hertz));
    const double second = decibelsOf(after.gainAt(hertz));
    if (passed < kEach && std::abs(first) <= 3 && std::abs(second) <= 3) tones[passed++] = hertz;
    if (stopped < kEach && first <= -40 && second <= -40) tones[kEach + stopped++] = hertz;
  }
  tones[2 * kEach] = change.hertz;
  tones[2 * kEach + 1] = change.hertz * octaves(bits() % 2 == 0 ? 1 : 0.1);
  tones[2 * kEach + 2] = 55 * octaves(1);
  tones[kClickTone] = 220;
  return tones;
}

/// The tones, then a major chord around the case's frequency, pink noise and an offset.
class Signals {
 public:
  Signals(const std::array<double, kTones>& tones, double hertz, unsigned seed) : bits_(seed) {
    std::vector<double> pitches(tones.begin(), tones.end());
    for (const double interval : {0.8, 1.0, 1.2}) pitches.push_back(hertz * interval);
    for (const double pitch : pitches) {
      turns_.push_back(std::polar(1.0, 2 * kPi * pitch / kRate));
      phases_.push_back(std::polar(kAmplitude, static_cast<double>(bits_())));
    }
  }

  void fill(std::vector<float>& all, std::vector<float>& mixed) {
    for (int frame = 0; frame < kBlock; ++frame) {
      float* row = &all[frame * kChannels];
      for (std::size_t tone = 0; tone < phases_.size(); ++tone) phases_[tone] *= turns_[tone];
      for (int tone = 0; tone < kTones; ++tone) {
        row[2 * tone] = static_cast<float>(phases_[tone].real());
        row[2 * tone + 1] = static_cast<float>(phases_[tone].imag());
      }
      row[2 * kTones] =
          static_cast<float>((phases_[kTones] + phases_[kTones + 1] + phases_[kTones + 2]).real() / 3);
      row[2 * kTones + 1] = pink();
      row[2 * kTones + 2] = kAmplitude;
      std::copy_n(row + 2 * kTones, kMixed, &mixed[frame * kMixed]);
    }
  }

 private:
  /// Low-passes two octaves apart, each with twice the gain of the one above.
  float pink() {
    const double white = static_cast<double>(bits_()) / 0x1p30 - 1;
    double sum = 0;
    double share = 1;
    double gain = 0.02;
    for (double& state : lowpasses_) {
      sum += gain * (state += share * (white - state));
      share /= 4;
      gain *= 2;
    }
    return static_cast<float>(sum);
  }

  std::minstd_rand bits_;
  std::vector<Complex> turns_;
  std::vector<Complex> phases_;
  std::array<double, 6> lowpasses_{};
};

/// The peak above 3.5 kHz, through 1023 taps under a Kaiser window with a beta of 18.
double peakAboveTheTone(const std::vector<double>& samples) {
  constexpr int kHalf = 511;
  static const std::vector<double> kTaps = [] {
    constexpr double kShare = 2 * 3500 / kRate;
    std::vector<double> taps;
    for (int at = -kHalf; at <= kHalf; ++at) {
      const double window =
          std::cyl_bessel_i(0, 18 * std::sqrt(1 - 1.0 * at * at / kHalf / kHalf)) / std::cyl_bessel_i(0, 18);
      taps.push_back(window * (at == 0 ? 1 - kShare : -std::sin(kPi * kShare * at) / (kPi * at)));
    }
    return taps;
  }();
  double peak = 0;
  for (std::size_t start = 0; start + kTaps.size() + kBlock <= samples.size(); start += kBlock) {
    std::array<double, kBlock> sums{};
    for (std::size_t tap = 0; tap < kTaps.size(); ++tap) {
      for (int frame = 0; frame < kBlock; ++frame) sums[frame] += kTaps[tap] * samples[start + tap + frame];
    }
    for (const double sum : sums) peak = std::max(peak, std::abs(sum));
  }
  return peak;
}

/// The change itself, and beside it the filters before and after, which say what the mixed signals settle to.
class Trial {
 public:
  Trial(const Case& change, const std::string& configAfter, const std::array<double, kTones>& tones, unsigned seed)
      : rig(change.config, kChannels),
        before_(change.config, kMixed),
        after_(configAfter, kMixed),
        signals_(tones, change.hertz, seed) {
    lowest.fill(HUGE_VAL);
  }

  void run(double seconds, bool watching, bool keepingClicks) {
    for (double left = seconds * kRate; left > 0; left -= kBlock) {
      signals_.fill(rig.in, before_.in);
      after_.in = before_.in;
      for (Rig* each : {&rig, &before_, &after_}) each->run(1);
      for (int frame = 0; watching && frame < kBlock; ++frame) watch(frame);
      for (int frame = 0; keepingClicks && frame < kBlock; ++frame)
        clickSamples.push_back(rig.out[frame * kChannels + 2 * kClickTone] / kAmplitude);
    }
  }

  double seconds() { return static_cast<double>(rig.controller.engine().now()) / kRate; }

  Rig rig;
  // Of each tone, squared.
  std::array<double, kTones> lowest{};
  std::array<double, kTones> highest{};
  std::array<double, kMixed> peaks{};
  std::array<double, kMixed> settledPeaks{};
  std::vector<double> clickSamples;

 private:
  void watch(int frame) {
    const float* row = &rig.out[frame * kChannels];
    for (int tone = 0; tone < kTones; ++tone) {
      const double power = std::norm(Complex(row[2 * tone], row[2 * tone + 1]) / kAmplitude);
      lowest[tone] = std::min(lowest[tone], power);
      highest[tone] = std::max(highest[tone], power);
    }
    for (int signal = 0; signal < kMixed; ++signal) {
      const int at = frame * kMixed + signal;
      peaks[signal] = std::max<double>(peaks[signal], std::abs(row[2 * kTones + signal]));
      settledPeaks[signal] = std::max<double>({settledPeaks[signal], std::abs(before_.out[at]),
                                               std::abs(after_.out[at]), kLeastPeak * std::abs(before_.in[at])});
    }
  }

  Rig before_;
  Rig after_;
  Signals signals_;
};

/// Nothing if a step is refused, or if aliasing makes a filter other than the one asked for.
std::optional<model::Graph> graphAfter(const Case& change) {
  Rig rig(change.config, 1);
  std::string replies;
  for (const std::string& warning : rig.config.warnings) replies += warning;
  for (const Case::Step& step : change.steps) replies += rig.send(step.bundle);
  if (replies.find("/error") != std::string::npos || replies.find("alias") != std::string::npos)
    return std::nullopt;
  return rig.controller.graph();
}

/// Returns the ms by which the change outlasted its time.
double play(Trial& trial, const Case& change, double ringSeconds, double latency) {
  constexpr double kMargin = 0.03;
  trial.run(0.25 + latency + 9 * ringSeconds, false, false);
  trial.run(kMargin, true, true);
  const double start = trial.seconds();
  for (const Case::Step& step : change.steps) {
    trial.run(start + step.seconds - trial.seconds(), true, true);
    trial.rig.send(step.bundle);
  }
  trial.run(start + change.milliseconds / 1000 - trial.seconds(), true, true);
  const double due = trial.seconds();
  while (trial.rig.controller.nextDeadline()) trial.run(1 / kRate, true, true);
  // What has faded out is retired half a rounding time after its fade.
  const double lateness = std::max(0.0, 1000 * (trial.seconds() - due) - engine::kRoundingMs / 2 - 4);
  trial.run(kMargin + latency, true, true);
  trial.run(0.2 + 3 * ringSeconds, true, false);
  return lateness;
}

std::optional<Measures> measureAccepted(const Case& change, unsigned seed, int highestOrder) {
  constexpr double kLongestRing = 60;
  const std::optional<model::Graph> graph = graphAfter(change);
  if (!graph) return std::nullopt;
  const Chain before(Rig(change.config, 1).config.graph);
  const Chain after(*graph);
  const double ring = std::max(before.ringSeconds(), after.ringSeconds());
  if (std::max(before.order, after.order) > highestOrder || ring > kLongestRing) return std::nullopt;
  std::mt19937 bits(seed);
  const auto tones = chooseTones(change, before, after, bits);
  Trial trial(change, "audio.ceiling = 60\n" + model::writeGraph(*graph), tones, seed);
  Measures measures{.overshoot = -HUGE_VAL, .lateness = play(trial, change, ring, before.latency)};
  const auto worsen = [](std::optional<double>& worst, double value) {
    worst = std::max(worst.value_or(value), value);
  };
  for (int tone = 0; tone < kTones; ++tone) {
    if (tones[tone] == 0) continue;
    const auto [lesser, greater] = std::minmax({before.gainAt(tones[tone]), after.gainAt(tones[tone])});
    const double highest = std::sqrt(trial.highest[tone]);
    if (tone < kEach) worsen(measures.dip, decibelsOf(lesser) - decibelsOf(std::sqrt(trial.lowest[tone])));
    if (tone >= kEach && tone < 2 * kEach) worsen(measures.leak, decibelsOf(highest));
    measures.overshoot = std::max(measures.overshoot, decibelsOf(highest / std::max(greater, kLeastPeak)));
  }
  for (int signal = 0; signal < kMixed; ++signal)
    measures.overshoot = std::max(measures.overshoot, decibelsOf(trial.peaks[signal] / trial.settledPeaks[signal]));
  measures.click = decibelsOf(peakAboveTheTone(trial.clickSamples));
  return measures;
}

}  // namespace

std::optional<Measures> measure(const Case& change, unsigned seed, int highestOrder) {
  try {
    return measureAccepted(change, seed, highestOrder);
  } catch (const Refusal&) {
    return std::nullopt;
  }
}

}  // namespace iird::test
