#include "design/elliptic.hpp"

namespace iird::design {
namespace {

/// Jacobi's elliptic functions by Landen's transformation, with arguments in quarter periods.
/// Boost.Math takes the modulus alone, which rounds to 1 in a steep filter; here its complement is carried too.
class Modulus {
 public:
  Modulus(double k, double complement) : k_(k), complement_(complement) {
    constexpr double kNegligible = 1e-24;
    while (k > kNegligible && descent_.size() < kMaxSteps) {
      const double ratio = k / (1 + complement);
      complement = 2 * std::sqrt(complement) / (1 + complement);
      k = ratio * ratio;
      descent_.add(k);
    }
  }
  explicit Modulus(double k) : Modulus(k, std::sqrt((1 - k) * (1 + k))) {}

  /// The modulus whose K'/K is `ratio`, from the product formula in whichever nome is small.
  static Modulus withPeriodRatio(double ratio) {
    const double exponent = -kPi * std::max(ratio, 1 / ratio);
    const double nome = std::exp(exponent);
    double product = 1;
    double power = nome;
    while (power > 1e-18) {
      product *= (1 + power * nome) / (1 + power);
      power *= nome * nome;
    }
    const double small = 4 * std::exp(exponent / 2) * product * product * product * product;
    const double large = std::sqrt((1 - small) * (1 + small));
    return ratio >= 1 ? Modulus(small, large) : Modulus(large, small);
  }

  double k() const { return k_; }
  double periodRatio() const { return Modulus(complement_, k_).quarterPeriod() / quarterPeriod(); }

  template <typename Number>
  Number cd(Number u) const {
    Number w = std::cos(u * (kPi / 2));
    for (std::size_t step = descent_.size(); step-- > 0;) {
      w = (1 + descent_[step]) * w / (1.0 + descent_[step] * w * w);
    }
    return w;
  }

  Complex inverseCd(Complex w) const {
    double previous = k_;
    for (const double next : descent_) {
      w = 2.0 * w / ((1.0 + std::sqrt(1.0 - previous * previous * w * w)) * (1 + next));
      previous = next;
    }
    return std::acos(w) * (2 / kPi);
  }

 private:
  static constexpr std::size_t kMaxSteps = 20;

  double quarterPeriod() const {
    double period = kPi / 2;
    for (const double k : descent_) period *= 1 + k;
    return period;
  }

  double k_;
  double complement_;
  FixedList<double, kMaxSteps> descent_;
};

/// Ripple and attenuation glide on their own clocks and may cross on the way, so the ratio is kept below 1.
Modulus discriminationOf(double ripple, double attenuation) {
  return Modulus(std::min(epsilonOf(ripple) / epsilonOf(attenuation), 0.9999));
}

}  // namespace

Prototype ellipticPrototype(int order, double ripple, double attenuation) {
  const Modulus discrimination = discriminationOf(ripple, attenuation);
  const Modulus selectivity = Modulus::withPeriodRatio(discrimination.periodRatio() / order);
  const double offset = std::abs(discrimination.inverseCd({0, 1 / epsilonOf(ripple)}).imag()) / order;
  const auto poleAt = [&](double u) { return Complex(0, 1) * selectivity.cd(Complex(u, -offset)); };

  Prototype prototype;
  if (order % 2 == 1) prototype.stages.add(Stage::ofRealPole(poleAt(1).real()));
  for (int pair = order / 2; pair >= 1; --pair) {
    const double u = (2.0 * pair - 1) / order;
    const double inverseZero = selectivity.k() * selectivity.cd(u);
    prototype.stages.add(Stage::ofPole(poleAt(u), inverseZero * inverseZero));
  }
  if (order % 2 == 0) prototype.gain = amplitudeOf(-ripple);
  return prototype;
}

double ellipticEdge(int order, double ripple, double attenuation, double loss) {
  const Modulus discrimination = discriminationOf(ripple, attenuation);
  const Modulus selectivity = Modulus::withPeriodRatio(discrimination.periodRatio() / order);
  const Complex u = discrimination.inverseCd(epsilonOf(loss) / epsilonOf(ripple));
  return selectivity.cd(u / static_cast<double>(order)).real();
}

double ellipticOrder(double selectivity, double ripple, double attenuation) {
  return discriminationOf(ripple, attenuation).periodRatio() / Modulus(1 / selectivity).periodRatio();
}

}  // namespace iird::design
