#include "design/prototype.hpp"

#include "design/bessel.hpp"
#include "design/elliptic.hpp"

namespace iird::design {
namespace {

/// The angle from the imaginary axis of Butterworth pole pair `pair`; pair 1 has the highest Q.
double poleAngle(int pair, int order) { return kPi * (2 * pair - 1) / (2 * order); }

Prototype butterworth(int order) {
  Prototype prototype;
  if (order % 2 == 1) prototype.stages.add(Stage::ofRealPole(-1));
  for (int pair = order / 2; pair >= 1; --pair) prototype.stages.add({1, 2 * std::sin(poleAngle(pair, order))});
  return prototype;
}

/// A first-order stage squared is one stage with k = 2. In a band filter it stays two, as the sections of that one
/// would take a sudden turn where its poles become real, and a glide of the width would click there.
Prototype linkwitzRiley(int order, Type type) {
  Prototype prototype;
  for (const Stage& stage : butterworth(order / 2).stages) {
    const bool staysTwo = !stage.firstOrder || isBand(type);
    prototype.stages.add(staysTwo ? stage : Stage{1, stage.k});
    if (staysTwo) prototype.stages.add(stage);
  }
  return prototype;
}

/// The inverse family has the reciprocals of the direct family's poles, and zeros where that one has its peaks.
Prototype chebyshev(int order, double epsilon, bool inverse) {
  const double spread = std::asinh(1 / epsilon) / order;
  const double minor = std::sinh(spread);
  const double major = std::cosh(spread);
  Prototype prototype;
  if (order % 2 == 1) prototype.stages.add(Stage::ofRealPole(inverse ? -1 / minor : -minor));
  for (int pair = order / 2; pair >= 1; --pair) {
    const double cosine = std::cos(poleAngle(pair, order));
    Stage stage = Stage::ofPole({-minor * std::sin(poleAngle(pair, order)), major * cosine});
    if (inverse) stage = {1 / stage.w, stage.k, cosine * cosine};
    prototype.stages.add(stage);
  }
  if (!inverse && order % 2 == 0) prototype.gain = 1 / std::hypot(1.0, epsilon);
  return prototype;
}

/// The largest x at which the Chebyshev polynomial of this order has this value.
double chebyshevInverse(int order, double value) {
  return value >= 1 ? std::cosh(std::acosh(value) / order) : std::cos(std::acos(value) / order);
}

double textbookEdge(const Shape& shape, double ripple, double attenuation, double loss) {
  const double epsilon = epsilonOf(loss);
  switch (shape.family) {
    case Family::Resonant:
    case Family::Butterworth: return std::pow(epsilon, 1.0 / shape.order);
    case Family::LinkwitzRiley: return std::pow(amplitudeOf(loss) - 1, 1.0 / shape.order);
    case Family::Chebyshev: return chebyshevInverse(shape.order, epsilon / epsilonOf(ripple));
    case Family::InverseChebyshev: return 1 / chebyshevInverse(shape.order, epsilonOf(attenuation) / epsilon);
    case Family::Elliptic: return ellipticEdge(shape.order, ripple, attenuation, loss);
    case Family::Bessel: return besselEdge(besselPrototype(shape.order, shape.norm), loss);
  }
  return 1;
}

Prototype textbookPrototype(const Shape& shape, double ripple, double attenuation) {
  switch (shape.family) {
    case Family::Resonant:  // the designer sharpens it
    case Family::Butterworth: return butterworth(shape.order);
    case Family::LinkwitzRiley: return linkwitzRiley(shape.order, shape.type);
    case Family::Chebyshev: return chebyshev(shape.order, epsilonOf(ripple), false);
    case Family::InverseChebyshev: return chebyshev(shape.order, 1 / epsilonOf(attenuation), true);
    case Family::Elliptic: return ellipticPrototype(shape.order, ripple, attenuation);
    case Family::Bessel: return besselPrototype(shape.order, shape.norm);
  }
  return {};
}

bool needsHalfPowerScaling(const Shape& shape) {
  return shape.norm == Norm::HalfPower && shape.family != Family::Bessel && shape.family != Family::Butterworth;
}

}  // namespace

double Prototype::magnitudeAt(double w) const {
  double magnitude = gain;
  for (const Stage& stage : stages) {
    const double u = w / stage.w;
    magnitude *= stage.firstOrder ? 1 / std::hypot(1.0, u)
                                  : std::abs(1 - stage.zero * w * w) / std::hypot(1 - u * u, stage.k * u);
  }
  return magnitude;
}

void Prototype::moveCutoffTo(double w) {
  for (Stage& stage : stages) {
    stage.w /= w;
    stage.zero *= w * w;
  }
}

Prototype solvePrototype(const Shape& shape, double ripple, double attenuation) {
  Prototype prototype = textbookPrototype(shape, ripple, attenuation);
  if (needsHalfPowerScaling(shape)) prototype.moveCutoffTo(textbookEdge(shape, ripple, attenuation, kHalfPowerDb));
  return prototype;
}

double prototypeEdge(const Shape& shape, double ripple, double attenuation, double loss) {
  const double edge = textbookEdge(shape, ripple, attenuation, loss);
  return needsHalfPowerScaling(shape) ? edge / textbookEdge(shape, ripple, attenuation, kHalfPowerDb) : edge;
}

}  // namespace iird::design
