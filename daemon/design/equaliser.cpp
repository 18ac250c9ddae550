#include "design/equaliser.hpp"

#include <cassert>

#include "design/transform.hpp"

namespace iird::design {
namespace {

constexpr double kPlainSlope = 12;

double radiansOf(double frequency, double rate) {
  return 2 * kPi * std::clamp(frequency, kLowestFrequency, highestFrequency(rate)) / rate;
}

/// Poles and zeros lie on two circles at a Butterworth's angles, and each takes its share of the gain. `q` acts on
/// the sharpest pair.
void addShelf(const Shape& shape, const Tuning& tuning, double g, Sections& sections) {
  const bool low = shape.type == Type::Lowshelf;
  const double share = amplitudeOf(tuning.gain / shape.order);
  const double radius = low ? g / std::sqrt(share) : g * std::sqrt(share);
  if (shape.order % 2 == 1) sections.add(Section::ofFirstOrder(radius, low ? 1 : share, low ? share : 1));
  for (int pair = shape.order / 2; pair >= 1; --pair) {
    const double plain =
        shape.order == 2 ? std::numbers::sqrt2 : 2 * std::sin(kPi * (2 * pair - 1) / (2 * shape.order));
    const double k = pair == 1 ? tuning.bandwidth / tuning.frequency * (plain / std::numbers::sqrt2) : plain;
    sections.add({radius, k, low ? 1 : share * share, k * share, low ? share * share : 1});
  }
}

/// Its zeros undo the box's poles. Both frequencies are warped as their mean is, as in CamillaDSP.
Section linkwitzTransform(const Tuning& tuning, double rate) {
  const double mean = std::min((tuning.frequency + tuning.targetFrequency) / 2, highestFrequency(rate));
  const double ratio = tuning.frequency / tuning.targetFrequency;
  return {tuning.targetFrequency * toAxis(mean, rate, Method::Bilinear) / mean, 1 / tuning.targetQ, 1,
          ratio * tuning.bandwidth / tuning.frequency, ratio * ratio};
}

}  // namespace

void designEqualiser(const Shape& shape, const Tuning& tuning, double rate, Sections& sections) {
  const auto [g, width] = placementOf(tuning, rate, Method::Bilinear);
  const double half = amplitudeOf(tuning.gain / 2);
  switch (shape.type) {
    case Type::Peak: return sections.add({g, width / half, 1, width * half, 1});
    case Type::Lowshelf:
    case Type::Highshelf: return addShelf(shape, tuning, g, sections);
    case Type::Notch: return sections.add({g, width, 1, 0, 1});
    case Type::Allpass:
      return sections.add(shape.order == 1 ? Section::ofFirstOrder(g, -1, 1) : Section{g, width, 1, -width, 1});
    case Type::Tilt: return sections.add(Section::ofFirstOrder(g * half, half, 1 / half));
    case Type::Linkwitz: return sections.add(linkwitzTransform(tuning, rate));
    case Type::Lowpass:
    case Type::Highpass:
    case Type::Bandpass:
    case Type::Bandstop:
    case Type::Sos: break;
  }
  assert(false && "this type is no equaliser");
}

double cookbookBandwidth(double frequency, double q, double rate) {
  return fromAxis(std::sin(radiansOf(frequency, rate)) / (2 * q), rate, Method::Bilinear);
}

double cookbookQ(double frequency, double bandwidth, double rate) {
  return std::sin(radiansOf(frequency, rate)) /
         (2 * toAxis(std::min(bandwidth, highestFrequency(rate)), rate, Method::Bilinear));
}

double cookbookQOfOctaves(double frequency, double octaves, double rate) {
  constexpr double kWidest = 14;  // next to Nyquist the formula has no limit
  const double w = radiansOf(frequency, rate);
  return 1 / (2 * std::sinh(std::min(std::numbers::ln2 / 2 * octaves * w / std::sin(w), kWidest)));
}

double octavesOfCookbookQ(double frequency, double q, double rate) {
  const double w = radiansOf(frequency, rate);
  return std::asinh(1 / (2 * q)) * 2 / std::numbers::ln2 * std::sin(w) / w;
}

double qOfSlope(double slope, double gain) {
  constexpr double kLeastSquare = 1e-4;  // a slope too steep for its gain has no q, and gets 100
  const double a = amplitudeOf(gain / 2);
  return 1 / std::sqrt(std::max((a + 1 / a) * (kPlainSlope / slope - 1) + 2, kLeastSquare));
}

double slopeOfQ(double q, double gain) {
  const double a = amplitudeOf(gain / 2);
  return kPlainSlope / ((1 / (q * q) - 2) / (a + 1 / a) + 1);
}

}  // namespace iird::design
