#include "design/transform.hpp"

#include "design/equaliser.hpp"

namespace iird::design {
namespace {

/// A prototype pole pair splits into two sections of equal damping, at `spread` and 1 / `spread` times the centre.
struct Split {
  double spread;
  double k;
};

/// Solves s^2 - p s + 1 = 0 for the pole p of magnitude `radius` and damping `k`, with no subtraction of near
/// equals.
Split splitPole(double radius, double k) {
  const double half = radius * radius / 4;
  const double root = std::sqrt((1 - half) * (1 - half) + half * (4 - k * k));
  // The square of (spread - 1 / spread) / 2.
  const double offset = half < 1 ? half * (4 - k * k) / (2 * (root + 1 - half)) : (root + half - 1) / 2;
  const double mean = std::sqrt(1 + offset);
  return {mean + std::sqrt(offset), k * radius / (2 * mean)};
}

/// The lower section is a high-pass and the upper a low-pass, so neither has a large gain however wide the band is.
void addBandpass(const Stage& stage, Placement at, Sections& sections) {
  if (stage.firstOrder) {
    const double k = stage.w * at.width;
    sections.add({at.centre, k, 0, k, 0});
    return;
  }
  const auto [spread, k] = splitPole(stage.w * at.width, stage.k);
  const double halfWidth = at.width / 2;
  const double root = std::sqrt(stage.zero);
  const double lowerZero = root / (halfWidth + std::sqrt(halfWidth * halfWidth + stage.zero));
  const double zero = lowerZero * lowerZero * spread * spread;
  const double square = spread * spread;
  const double unity = std::sqrt((1 - square) * (1 - square) + k * k * square) / (square - zero);
  sections.add({at.centre / spread, k, unity, 0, unity * zero});
  sections.add({at.centre * spread, k, unity * zero, 0, unity});
}

void addBandstop(const Stage& stage, Placement at, Sections& sections) {
  if (stage.firstOrder) {
    sections.add({at.centre, at.width / stage.w, 1, 0, 1});
    return;
  }
  const auto [spread, k] = splitPole(at.width / stage.w, stage.k);
  const double offset = at.width * std::sqrt(stage.zero) / 2;
  const double ratio = spread / (offset + std::sqrt(1 + offset * offset));
  sections.add({at.centre * spread, k, ratio * ratio, 0, 1});
  sections.add({at.centre / spread, k, 1 / (ratio * ratio), 0, 1});
}

void addEdge(const Stage& stage, bool lowpass, double cutoff, Sections& sections) {
  const double g = lowpass ? cutoff * stage.w : cutoff / stage.w;
  const double floor = stage.zero * stage.w * stage.w;
  const double high = lowpass ? floor : 1;
  const double low = lowpass ? 1 : floor;
  sections.add(stage.firstOrder ? Section::ofFirstOrder(g, high, low) : Section{g, stage.k, high, 0, low});
}

}  // namespace

double toAxis(double hertz, double rate, Method method) {
  return method == Method::Bilinear ? std::tan(kPi * hertz / rate) : 2 * kPi * hertz / rate;
}

double fromAxis(double position, double rate, Method method) {
  return rate / kPi * (method == Method::Bilinear ? std::atan(position) : position / 2);
}

double centreOf(const Tuning& tuning, double rate, Method method) {
  return toAxis(std::clamp(tuning.frequency, kLowestFrequency, highestFrequency(rate)), rate, method);
}

Placement placementOf(const Tuning& tuning, double rate, Method method) {
  const double centre = centreOf(tuning, rate, method);
  const double width = toAxis(std::clamp(tuning.bandwidth, kLowestBandwidth, highestFrequency(rate)), rate, method);
  return {centre, width * (method == Method::Bilinear ? 1 + centre * centre : 1) / centre};
}

std::array<double, 2> bandEdges(const Tuning& tuning, double rate, Method method) {
  const auto [centre, width] = placementOf(tuning, rate, method);
  const double spread = width / 2 + std::sqrt(1 + width * width / 4);
  return {fromAxis(centre / spread, rate, method), fromAxis(centre * spread, rate, method)};
}

double bandCentre(double lower, double upper, double rate, Method method) {
  return fromAxis(std::sqrt(toAxis(lower, rate, method) * toAxis(upper, rate, method)), rate, method);
}

bool warpsWidth(const Shape& shape) {
  const bool isBell = shape.type == Type::Peak || shape.type == Type::Notch || shape.type == Type::Allpass;
  return isBell || (isBand(shape.type) && shape.method == Method::Bilinear);
}

double widthFromQ(double ratio, double rate) {
  // The warped width is 1 at a quarter of the rate. It goes on from there without a corner, and levels off.
  const double beyond = ratio / rate - 0.25;
  return beyond <= 0 ? ratio
                     : fromAxis(1 + kWidthRoom * std::tanh(2 * kPi * beyond / kWidthRoom), rate, Method::Bilinear);
}

double bandwidthOfQ(const Shape& shape, double frequency, double q, double rate) {
  if (!warpsWidth(shape)) return frequency / q;
  return shape.norm == Norm::Cookbook ? cookbookBandwidth(frequency, q, rate) : widthFromQ(frequency / q, rate);
}

double qOfBandwidth(const Shape& shape, double frequency, double bandwidth, double rate) {
  return shape.norm == Norm::Cookbook ? cookbookQ(frequency, bandwidth, rate) : frequency / bandwidth;
}

void transform(const Prototype& prototype, Type type, Placement placement, Sections& sections) {
  sections.clear();
  for (const Stage& stage : prototype.stages) {
    if (type == Type::Bandpass) {
      addBandpass(stage, placement, sections);
    } else if (type == Type::Bandstop) {
      addBandstop(stage, placement, sections);
    } else {
      addEdge(stage, type == Type::Lowpass, placement.centre, sections);
    }
  }
  sections[0].scale(prototype.gain);
}

}  // namespace iird::design
