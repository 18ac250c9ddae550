#include "design/roots.hpp"

#include <boost/multiprecision/cpp_bin_float.hpp>

namespace iird::design {
namespace {

using Wide = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<75>, boost::multiprecision::et_off>;
using Polynomial = std::vector<Wide>;  // lowest power first

Polynomial operator*(const Polynomial& left, const Polynomial& right) {
  Polynomial product(left.size() + right.size() - 1);
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t j = 0; j < right.size(); ++j) product[i + j] += left[i] * right[j];
  }
  return product;
}

/// p(z) / p'(z). Only this needs the extra digits: the cancellation is in the evaluation.
Complex newtonStep(const Polynomial& polynomial, Complex z) {
  const Wide x = z.real();
  const Wide y = z.imag();
  std::array<Wide, 2> value;
  std::array<Wide, 2> slope;
  for (std::size_t power = polynomial.size(); power-- > 0;) {
    slope = {slope[0] * x - slope[1] * y + value[0], slope[0] * y + slope[1] * x + value[1]};
    value = {value[0] * x - value[1] * y + polynomial[power], value[0] * y + value[1] * x};
  }
  const Wide norm = slope[0] * slope[0] + slope[1] * slope[1];
  if (norm == 0) return 0;
  return {static_cast<double>((value[0] * slope[0] + value[1] * slope[1]) / norm),
          static_cast<double>((value[1] * slope[0] - value[0] * slope[1]) / norm)};
}

/// Starting points on circles whose radii are the slopes of the coefficients' Newton polygon.
std::vector<Complex> startingPoints(const Polynomial& polynomial) {
  std::vector<double> heights;
  for (const Wide& coefficient : polynomial) {
    int exponent = 0;
    const auto mantissa = static_cast<double>(frexp(coefficient, &exponent));
    heights.push_back(std::log2(std::abs(mantissa)) + exponent);
  }
  std::vector<Complex> points;
  while (points.size() + 1 < heights.size()) {
    const std::size_t from = points.size();
    const auto slopeTo = [&](std::size_t to) {
      return (heights[to] - heights[from]) / static_cast<double>(to - from);
    };
    std::size_t corner = from + 1;
    for (std::size_t to = corner; to < heights.size(); ++to) {
      if (slopeTo(to) >= slopeTo(corner)) corner = to;
    }
    constexpr double kGoldenAngle = 2.399963229728653;
    while (points.size() < corner) {
      points.push_back(
          std::polar(std::exp2(-slopeTo(corner)), 0.4 + kGoldenAngle * static_cast<double>(points.size())));
    }
  }
  return points;
}

/// Aberth's simultaneous iteration.
std::vector<Complex> refine(const Polynomial& polynomial, std::vector<Complex> roots) {
  constexpr int kMaxRounds = 400;
  std::vector<bool> found(roots.size());
  for (int round = 0; round < kMaxRounds && std::ranges::count(found, false) > 0; ++round) {
    for (std::size_t i = 0; i < roots.size(); ++i) {
      if (found[i]) continue;
      Complex repulsion = 0;
      for (const Complex other : roots) {
        if (other != roots[i]) repulsion += 1.0 / (roots[i] - other);
      }
      const Complex newton = newtonStep(polynomial, roots[i]);
      const Complex step = newton / (1.0 - newton * repulsion);
      roots[i] -= step;
      found[i] = std::abs(step) <= 1e-14 * std::abs(roots[i]);
    }
  }
  std::vector<Complex> upper;
  for (const Complex root : roots) {
    if (std::abs(root.imag()) <= 1e-11 * std::abs(root)) {
      upper.emplace_back(root.real(), 0);
    } else if (root.imag() > 0) {
      upper.push_back(root);
    }
  }
  return upper;
}

}  // namespace

std::vector<Complex> besselRoots(int order) {
  Polynomial polynomial(order + 1, 1);
  for (int power = order - 1; power >= 0; --power) {
    polynomial[power] = polynomial[power + 1] * ((2 * order - power) * (power + 1)) / (2 * (order - power));
  }
  std::vector<Complex> arc(order);
  for (int i = 0; i < order; ++i) arc[i] = std::polar(0.75 * order, kPi * (0.55 + 0.9 * (i + 0.5) / order));
  return refine(polynomial, arc);
}

Factored numeratorOfSum(std::span<const Section> sections) {
  Polynomial numerator{0};
  Polynomial denominator{1};
  for (const Section& section : sections) {
    const Wide g = section.g;
    const Polynomial top = section.firstOrder ? Polynomial{g * section.low, section.high}
                                              : Polynomial{g * g * section.low, g * section.band, section.high};
    const Polynomial bottom = section.firstOrder ? Polynomial{g, 1} : Polynomial{g * g, g * section.k, 1};
    numerator = numerator * bottom;
    const Polynomial term = top * denominator;
    for (std::size_t power = 0; power < term.size(); ++power) numerator[power] += term[power];
    denominator = denominator * bottom;
  }
  while (numerator.size() > 1 && numerator.back() == 0) numerator.pop_back();
  Factored factored{static_cast<double>(numerator.back()), {}};
  while (numerator.size() > 1 && numerator.front() == 0) {
    numerator.erase(numerator.begin());
    factored.roots.emplace_back(0);
  }
  for (const Complex root : refine(numerator, startingPoints(numerator))) factored.roots.push_back(root);
  return factored;
}

}  // namespace iird::design
