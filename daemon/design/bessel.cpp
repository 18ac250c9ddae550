#include "design/bessel.hpp"

#include <mutex>

#include "design/roots.hpp"

namespace iird::design {
namespace {

struct Solved {
  std::once_flag once;
  Prototype unitDelay;
  double halfPower = 1;
  double meanPole = 1;  ///< geometric; scaling by it gives the asymptote of a Butterworth filter
};

void solve(int order, Solved& solved) {
  double logProduct = 0;
  for (const Complex pole : besselRoots(order)) {
    const bool real = pole.imag() == 0;
    solved.unitDelay.stages.add(real ? Stage::ofRealPole(pole.real()) : Stage::ofPole(pole));
    logProduct += (real ? 1 : 2) * std::log(std::abs(pole));
  }
  std::ranges::sort(solved.unitDelay.stages, std::ranges::greater(), &Stage::k);
  solved.halfPower = besselEdge(solved.unitDelay, kHalfPowerDb);
  solved.meanPole = std::exp(logProduct / order);
}

}  // namespace

Prototype besselPrototype(int order, Norm norm) {
  static constinit std::array<Solved, kMaxOrder + 1> table;
  Solved& solved = table.at(order);
  std::call_once(solved.once, [&] { solve(order, solved); });
  Prototype prototype = solved.unitDelay;
  if (norm != Norm::Delay) prototype.moveCutoffTo(norm == Norm::Phase ? solved.meanPole : solved.halfPower);
  return prototype;
}

double besselEdge(const Prototype& prototype, double loss) {
  const double target = amplitudeOf(-loss);
  double below = 1e-6;
  double above = 1e12;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = std::sqrt(below * above);
    (prototype.magnitudeAt(middle) > target ? below : above) = middle;
  }
  return below;
}

}  // namespace iird::design
