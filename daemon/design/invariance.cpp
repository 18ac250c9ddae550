#include "design/invariance.hpp"

#include "design/roots.hpp"

namespace iird::design {
namespace {

/// With s = (z - 1) / (z + 1), an analog pole becomes weight (1 + s) / (s - pole), or (1 - s) for the step method.
struct Fraction {
  Complex weight;
  Complex pole;
};

Fraction sampleFraction(Method method, Complex residue, Complex pole) {
  const Complex warped = std::tanh(pole / 2.0);
  return {method == Method::Impulse ? residue * (1.0 - warped) / 2.0 : residue / pole * warped, warped};
}

Complex othersAt(const Sections& analog, std::size_t own, Complex s) {
  Complex product = 1;
  for (std::size_t i = 0; i < analog.size(); ++i) {
    if (i != own) product *= analog[i].at(s);
  }
  return product;
}

Section sampleSection(Method method, const Sections& analog, std::size_t index) {
  const Section& own = analog[index];
  const double sign = method == Method::Impulse ? 1 : -1;
  if (own.firstOrder) {
    const Complex residue = own.g * (own.low - own.high) * othersAt(analog, index, -own.g);
    const auto [weight, pole] = sampleFraction(method, residue, -own.g);
    return Section::ofFirstOrder(-pole.real(), sign * weight.real(), -weight.real() / pole.real());
  }
  // Critical damping is a double pole, which has no such fractions. Parting it this little is far below hearing.
  const double discriminant = own.k * own.k / 4 - 1;
  const Complex offset = std::sqrt(Complex(std::abs(discriminant) < 1e-10 ? -1e-10 : discriminant));
  const auto fractionAt = [&](Complex u, Complex other) {
    const Complex residue = own.g * ((own.high * u + own.band) * u + own.low) / (u - other);
    return sampleFraction(method, residue * othersAt(analog, index, own.g * u), own.g * u);
  };
  const Complex far = -own.k / 2 - offset;
  const Complex near = discriminant > 1 ? 1.0 / far : -own.k / 2 + offset;
  const Fraction first = fractionAt(near, far);
  const Fraction second = fractionAt(far, near);
  const double g = std::sqrt((first.pole * second.pole).real());
  const double linear = (first.weight + second.weight).real();
  const double constant = -(first.weight * second.pole + second.weight * first.pole).real();
  return {g, -(first.pole + second.pole).real() / g, sign * linear, (linear + sign * constant) / g,
          constant / (g * g)};
}

/// Takes from `zeros` the one nearest in pitch to `g` among those that `fits` accepts.
template <typename Predicate>
bool takeNearest(std::vector<Complex>& zeros, double g, Predicate fits, Complex& taken) {
  const auto distance = [&](Complex zero) {
    return fits(zero) ? std::abs(std::log((std::abs(zero) + 1e-99) / g)) : 1e9;
  };
  const auto nearest = std::ranges::min_element(zeros, {}, distance);
  if (nearest == zeros.end() || !fits(*nearest)) return false;
  taken = *nearest;
  zeros.erase(nearest);
  return true;
}

/// Gives a section a monic numerator, from a conjugate pair while any is left and from real zeros after that.
void assignZeros(Section& section, std::vector<Complex>& zeros) {
  const double g = section.g;
  Complex zero;
  if (!section.firstOrder && takeNearest(
                                 zeros, g, [](Complex z) { return z.imag() != 0; }, zero)) {
    section = {g, section.k, 1, -2 * zero.real() / g, std::norm(zero) / (g * g)};
    return;
  }
  const auto factor = [&]() -> std::array<double, 2> {  // high u + low
    if (takeNearest(
            zeros, g, [](Complex z) { return z.imag() == 0; }, zero))
      return {1, -zero.real() / g};
    return {0, 1 / g};
  };
  const auto first = factor();
  if (section.firstOrder) {
    section = Section::ofFirstOrder(g, first[0], first[1]);
    return;
  }
  const auto second = factor();
  section = {g, section.k, first[0] * second[0], first[0] * second[1] + first[1] * second[0], first[1] * second[1]};
}

}  // namespace

void sampleResponse(Method method, Sections& sections) {
  const Sections analog = sections;
  double direct = 1;
  for (std::size_t i = 0; i < analog.size(); ++i) {
    sections[i] = sampleSection(method, analog, i);
    direct *= analog[i].high;
  }
  sections[0].high += direct;
  sections[0].band += direct * sections[0].k;
  sections[0].low += direct;
}

Sections cascadeOfSum(const Sections& parallel) {
  auto [gain, zeros] = numeratorOfSum(parallel);
  Sections cascade = parallel;
  for (std::size_t i = cascade.size(); i-- > 0;) {
    Section& section = cascade[i];
    assignZeros(section, zeros);
    const double size = std::max({std::abs(section.high), std::abs(section.band), std::abs(section.low)});
    section.scale(1 / size);
    gain *= size;
  }
  for (Section& section : cascade)
    section.scale(std::pow(std::abs(gain), 1.0 / static_cast<double>(cascade.size())));
  if (gain < 0) cascade[0].scale(-1);
  return cascade;
}

}  // namespace iird::design
