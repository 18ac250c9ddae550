#include "design/prototype_lattice.hpp"

namespace iird::design {
namespace {

bool isNearlyCubic(const std::array<const Prototype*, 4>& four) {
  constexpr double kMostBend = 2e-3;
  const auto fits = [&](auto field) {
    const double third = field(*four[0]) - 3 * field(*four[1]) + 3 * field(*four[2]) - field(*four[3]);
    return std::abs(third) <= kMostBend * std::abs(field(*four[1]));
  };
  bool all = fits([](const Prototype& prototype) { return prototype.gain; });
  for (std::size_t index = 0; index < four[0]->stages.size(); ++index) {
    for (double Stage::*member : {&Stage::w, &Stage::k, &Stage::zero})
      all = all && fits([&](const Prototype& prototype) { return prototype.stages[index].*member; });
  }
  return all;
}

}  // namespace

std::optional<std::array<const Prototype*, 4>> PrototypeLattice::around(const Shape& shape, Axis axis, int cell,
                                                                        double other) {
  std::array<const Prototype*, 4> four{};
  bool isNew = false;
  for (int place = cell - 1; place <= cell + 2; ++place) {
    Node& node = nodes_[static_cast<unsigned>(place) % 4];
    four[place - cell + 1] = &node.prototype;
    if (node.axis == axis && node.place == place && node.other == other) continue;
    const double value = place * stepOf(axis);
    if (axis == Axis::Attenuation && value <= 0) return std::nullopt;
    node = {axis, place, other,
            axis == Axis::Ripple ? solvePrototype(shape, std::exp(value), other)
                                 : solvePrototype(shape, std::exp(other), value)};
    isNew = true;
  }
  if (isNew) isSmooth_ = isNearlyCubic(four);
  return isSmooth_ ? std::optional(four) : std::nullopt;
}

}  // namespace iird::design
