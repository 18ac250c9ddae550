#include "design/response.hpp"

#include <fmt/format.h>

#include "design/biquad.hpp"
#include "design/designer.hpp"
#include "design/transform.hpp"

namespace iird::design {
namespace {

/// The slope of the phase of high u^2 + band u + low along u = j x.
double phaseSlope(double high, double band, double low, double x) {
  const double real = low - high * x * x;
  const double norm = real * real + band * band * x * x;
  return band == 0 || norm == 0 ? 0 : band * (low + high * x * x) / norm;
}

/// Adds the roots in z of high u^2 + band u + low. A root at u = infinity is z = -1.
void addRoots(const Section& section, double high, double band, double low, std::vector<Complex>& roots) {
  const auto add = [&](Complex top, Complex bottom) {  // u = top / bottom
    const Complex denominator = bottom - section.g * top;
    if (std::abs(denominator) > 1e-9 * std::abs(bottom)) roots.push_back((bottom + section.g * top) / denominator);
  };
  if (section.firstOrder) return add(-low, high);
  const Complex root = std::sqrt(Complex(band * band - 4 * high * low));
  const Complex half = -(band + (band < 0 ? -root : root)) / 2.0;
  if (half == 0.0) {
    for (int twice = 0; twice < 2; ++twice) add(low, high);
    return;
  }
  add(half, high);
  add(low, half);
}

Complex cascadeAt(const Sections& cascade, Complex s) {
  Complex product = 1;
  for (const Section& section : cascade) product *= section.at(s);
  return product;
}

double powerOf(const Sections& sections, Joining joining, double warped) {
  if (joining == Joining::Parallel) {
    Complex sum = 0;
    for (const Section& section : sections) sum += section.at({0, warped});
    return std::norm(sum);
  }
  double product = 1;
  for (const Section& section : sections) product *= section.powerAt(warped);
  return product;
}

/// The least and the largest loss between two frequencies. The points crowd towards the ends, as ripples do.
std::array<double, 2> lossRange(const Sections& sections, Joining joining, double from, double to, double rate) {
  constexpr int kPoints = 1500;
  double highest = 0;
  double lowest = HUGE_VAL;
  for (int index = 0; index <= kPoints; ++index) {
    const double share = (1 - std::cos(kPi * index / kPoints)) / 2;
    const double warped = toAxis(from * std::pow(to / from, share), rate, Method::Bilinear);
    const double power = powerOf(sections, joining, warped);
    highest = std::max(highest, power);
    lowest = std::min(lowest, power);
  }
  return {-decibelsOf(std::sqrt(highest)), -decibelsOf(std::sqrt(lowest))};
}

}  // namespace

ResponsePoint responseAt(const Sections& cascade, double frequency, double rate) {
  const double warped = toAxis(frequency, rate, Method::Bilinear);
  double lag = 0;
  for (const Section& section : cascade) {
    const double x = warped / section.g;
    lag += (phaseSlope(1, section.k, 1, x) - phaseSlope(section.high, section.band, section.low, x)) / section.g;
  }
  const Complex value = cascadeAt(cascade, {0, warped});
  return {frequency, decibelsOf(std::abs(value)), std::arg(value) * 180 / kPi,
          lag * (1 + warped * warped) / 2 * 1000 / rate};
}

std::vector<ResponsePoint> responseOver(const Sections& cascade, double lowest, double highest, int count,
                                        double rate) {
  std::vector<ResponsePoint> points(count);
  for (int index = 0; index < count; ++index)
    points[index] = responseAt(cascade, evenInPitch(lowest, highest, index, count), rate);
  return points;
}

Roots rootsOf(const Sections& cascade) {
  Roots roots;
  for (const Section& section : cascade) {
    addRoots(section, 1, section.k, 1, roots.poles);
    addRoots(section, section.high, section.band, section.low, roots.zeros);
  }
  return roots;
}

std::vector<double> impulseResponse(const Sections& cascade, std::size_t frames) {
  std::vector<double> signal(frames);
  signal.at(0) = 1;
  for (const Section& section : cascade) {
    const auto [b0, b1, b2, a0, a1, a2] = biquadOf(section);
    std::array<double, 2> state{};
    for (double& sample : signal) {
      const double y = b0 * sample + state[0];
      state = {b1 * sample - a1 * y + state[1], b2 * sample - a2 * y};
      sample = y;
    }
  }
  return signal;
}

Achieved achievedBy(const Sections& sections, Joining joining, Type type, const Specification& specification,
                    double rate) {
  const auto within = [&](const std::vector<double>& edges, bool below, bool above) {
    const auto lower = lossRange(sections, joining, below ? edges.front() / 1000 : edges.front(),
                                 below ? edges.front() : edges.back(), rate);
    if (!above) return lower;
    const auto upper = lossRange(sections, joining, edges.back(), rate / 2, rate);
    return std::array{std::min(lower[0], upper[0]), std::max(lower[1], upper[1])};
  };
  return {within(specification.pass, passesLow(type), passesHigh(type))[1],
          within(specification.stop, !passesLow(type), !passesHigh(type))[0]};
}

std::optional<std::string> aliasingWarning(const Filter& filter) {
  if (filter.shape.method == Method::Bilinear) return std::nullopt;
  constexpr int kPoints = 100;
  constexpr double kTolerated = 0.05;
  const Sections analog = analogOf(filter);
  const Sections digital = sectionsOf(filter);
  std::array<double, 4> worst{kTolerated};  // error, frequency, digital, analog
  for (int index = 0; index <= kPoints; ++index) {
    const double lowest = std::min(filter.tuning.frequency, filter.rate / 2) / 100;
    const double frequency =
        index == 0 ? filter.tuning.frequency : lowest * std::pow(filter.rate / 2 / lowest, index / double{kPoints});
    Complex sum = 0;
    for (const Section& section : digital) sum += section.at({0, toAxis(frequency, filter.rate, Method::Bilinear)});
    const double model = std::abs(cascadeAt(analog, {0, toAxis(frequency, filter.rate, filter.shape.method)}));
    worst = std::max(worst, {std::abs(std::abs(sum) - model), frequency, std::abs(sum), model});
  }
  if (worst[1] == 0) return std::nullopt;
  return fmt::format(
      "aliasing spoils this design: at {:.0f} Hz it has {:.1f} dB where the analog filter has {:.1f} dB; lower the "
      "frequency or use method bilinear",
      worst[1], decibelsOf(worst[2]), decibelsOf(worst[3]));
}

}  // namespace iird::design
