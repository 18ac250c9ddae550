#include "support/two_clocks.hpp"

#include <complex>
#include <numbers>
#include <utility>

namespace iird::test {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kToneHz = 1000;
constexpr double kAmplitude = 0.5;
constexpr float kClick = 100;

double blockSeconds(const TwoClocks::Card& card) { return card.block / (card.rate * (1 + card.ppm * 1e-6)); }

/// Calls `visit` with each sample and the phasor of a tone at that moment.
template <typename Visit>
void alongTone(std::span<const float> samples, double radians, Visit visit) {
  const double cosine = std::cos(radians);
  const double sine = std::sin(radians);
  double x = 1;
  double y = 0;
  for (const float sample : samples) {
    visit(sample, x, y);
    x = x * cosine - std::exchange(y, x * sine + y * cosine) * sine;
  }
}

/// The weights of the cosine and the sine that fit best.
std::complex<double> fitAt(std::span<const float> samples, double radians) {
  double xx = 0;
  double xy = 0;
  double sx = 0;
  double sy = 0;
  alongTone(samples, radians, [&](double sample, double x, double y) {
    xx += x * x;
    xy += x * y;
    sx += sample * x;
    sy += sample * y;
  });
  const double yy = static_cast<double>(samples.size()) - xx;
  return std::complex(sx * yy - sy * xy, sy * xx - sx * xy) / (xx * yy - xy * xy);
}

}  // namespace

TwoClocks::TwoClocks(const Card& in, const Card& out, unsigned seed)
    : follower({1, {in.rate, in.block}, {out.rate, out.block}, 2 * in.block / in.rate + 0.002}),
      input(in),
      output(out),
      random_(seed),
      recorded_(in.block) {}

void TwoClocks::schedule(Clock& clock, const Card& card) {
  clock.due += blockSeconds(card);
  const bool heldUp = random_() % 500 == 0;
  const double late = heldUp ? std::uniform_real_distribution(0.0, blockSeconds(card))(random_)
                             : std::exponential_distribution(1 / 50e-6)(random_);
  clock.calls =
      std::max(clock.calls, (card.grain > 0 ? std::ceil(clock.due / card.grain) * card.grain : clock.due) + late);
}

void TwoClocks::record() {
  const double step = kTurn * kToneHz * blockSeconds(input) / input.block;
  const std::complex<double> first = std::polar(kAmplitude, phase_);
  alongTone(recorded_, step, [&, next = recorded_.begin()](float, double x, double y) mutable {
    *next++ = static_cast<float>(first.real() * x - first.imag() * y);
  });
  phase_ = std::fmod(phase_ + step * input.block, kTurn);
  if (clickAt_ < 0) {
    recorded_.back() = kClick;
    clickAt_ = in_.due;
  }
  follower.push(recorded_.data(), input.block, in_.calls, std::exchange(in_.afterGap, false));
  schedule(in_, input);
}

std::span<const float> TwoClocks::play(double seconds) {
  played_.clear();
  while (static_cast<double>(played_.size()) < seconds * output.rate) {
    while (in_.calls <= out_.calls) record();
    const float* block = follower.pull(output.block, out_.calls, std::exchange(out_.afterGap, false));
    played_.insert(played_.end(), block, block + output.block);
    schedule(out_, output);
  }
  return played_;
}

void TwoClocks::stall(bool in, bool out, double seconds, bool reported) {
  if (in) in_ = {in_.due + seconds, in_.calls + seconds, reported};
  if (out) out_ = {out_.due + seconds, out_.calls + seconds, reported};
}

double TwoClocks::measureLatency() {
  clickAt_ = -1;
  const double start = out_.due;
  const std::span<const float> played = play(follower.latency() + 0.1);
  const auto frame = static_cast<double>(std::ranges::max_element(played) - played.begin());
  return start + frame * blockSeconds(output) / output.block - clickAt_;
}

ToneAnalyser::ToneAnalyser(double rate)
    : cosine_(std::cos(kTurn * kToneHz / rate)), radius_(1 - kTurn * 10 / rate) {}

double ToneAnalyser::distortionAndNoise(std::span<const float> samples) {
  double power = 0;
  for (double sample : samples) {
    for (auto& [first, second] : states_) {
      const double inner = sample + 2 * radius_ * cosine_ * first - radius_ * radius_ * second;
      sample = inner - 2 * cosine_ * first + second;
      second = std::exchange(first, inner);
    }
    power += sample * sample;
  }
  return 10 * std::log10(power / static_cast<double>(samples.size()) / (kAmplitude * kAmplitude / 2));
}

double departureFromSine(std::span<const float> samples, double rate) {
  double radians = kTurn * kToneHz / rate;
  // The phase that is lost between two stretches corrects the pitch: first roughly, and then finely.
  for (const std::size_t length : {samples.size() / 64, samples.size() / 2}) {
    const std::complex<double> turned =
        fitAt(samples.subspan(length, length), radians) / fitAt(samples.first(length), radians);
    radians -=
        std::arg(turned * std::polar(1.0, radians * static_cast<double>(length))) / static_cast<double>(length);
  }
  const std::complex<double> tone = fitAt(samples, radians);
  double rest = 0;
  alongTone(samples, radians, [&](double sample, double x, double y) {
    const double error = sample - tone.real() * x - tone.imag() * y;
    rest += error * error;
  });
  const double ratio = 2 * rest / static_cast<double>(samples.size()) / std::norm(tone);
  return std::isfinite(ratio) ? 10 * std::log10(ratio) : 0;
}

}  // namespace iird::test
