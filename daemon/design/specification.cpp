#include "design/specification.hpp"

#include <fmt/ranges.h>

#include <map>

#include <optional>

#include "design/elliptic.hpp"
#include "design/refusal.hpp"
#include "design/transform.hpp"

namespace iird::design {
namespace {

/// A specification as the low-pass prototype sees it.
struct Reduced {
  double centre;       ///< on the method's axis: the pass edge, or the middle of the band
  double width;        ///< of a band, at its pass edges
  double selectivity;  ///< the prototype's stop edge over its pass edge
};

void checkEdges(const Filter& filter, const Specification& specification) {
  const Type type = filter.shape.type;
  const auto& [pass, stop] = specification;
  const std::size_t count = isBand(type) ? 2 : 1;
  if (pass.size() != count || stop.size() != count) {
    refuse(
        "this type needs {} for pass and for stop, but pass has {} and stop has {}; set type, pass and stop "
        "together, or set order or freq",
        count == 1 ? "one edge" : "two edges", pass.size(), stop.size());
  }
  const std::map<Type, std::pair<std::vector<double>, const char*>> rules{
      {Type::Lowpass, {{pass.front(), stop.front()}, "a lowpass needs pass < stop"}},
      {Type::Highpass, {{stop.front(), pass.front()}, "a highpass needs stop < pass"}},
      {Type::Bandpass,
       {{stop.front(), pass.front(), pass.back(), stop.back()},
        "a bandpass needs lower stop < lower pass < upper pass < upper stop"}},
      {Type::Bandstop,
       {{pass.front(), stop.front(), stop.back(), pass.back()},
        "a bandstop needs lower pass < lower stop < upper stop < upper pass"}},
  };
  const auto& [rising, rule] = rules.at(type);
  if (std::ranges::adjacent_find(rising, std::greater_equal()) != rising.end()) {
    refuse("{}, but pass is {:g} and stop is {:g} Hz", rule, fmt::join(pass, ", "), fmt::join(stop, ", "));
  }
  if (filter.tuning.attenuation <= filter.tuning.ripple * 1.001) {
    refuse("attenuation ({:g} dB) must be greater than ripple ({:g} dB)", filter.tuning.attenuation,
           filter.tuning.ripple);
  }
}

/// A band is centred on its inner pair of edges, which gives the least order.
Reduced reduce(const Filter& filter, const Specification& specification) {
  checkEdges(filter, specification);
  const auto place = [&](const std::vector<double>& edges) {
    return std::array{toAxis(edges.front(), filter.rate, filter.shape.method),
                      toAxis(edges.back(), filter.rate, filter.shape.method)};
  };
  const auto pass = place(specification.pass);
  const auto stop = place(specification.stop);
  if (filter.shape.type == Type::Lowpass) return {pass[0], 0, stop[0] / pass[0]};
  if (filter.shape.type == Type::Highpass) return {pass[0], 0, pass[0] / stop[0]};
  const bool passes = filter.shape.type == Type::Bandpass;
  const auto& inner = passes ? pass : stop;
  const auto& outer = passes ? stop : pass;
  const double square = inner[0] * inner[1];
  const double innerWidth = inner[1] - inner[0];
  const double outerWidth = std::min(square / outer[0] - outer[0], outer[1] - square / outer[1]);
  return {std::sqrt(square), passes ? innerWidth : outerWidth, outerWidth / innerWidth};
}

/// The loss at the stop edge of a Bessel filter whose pass edge is on the mask.
double besselLoss(const Filter& filter, int order, double selectivity) {
  const Shape shape{.family = Family::Bessel, .order = order};
  const double edge = prototypeEdge(shape, 0, 0, filter.tuning.ripple);
  return -decibelsOf(solvePrototype(shape, 0, 0).magnitudeAt(edge * selectivity));
}

std::optional<int> orderFor(const Filter& filter, Family family, double selectivity) {
  const double ripple = filter.tuning.ripple;
  const double attenuation = filter.tuning.attenuation;
  const double depth = epsilonOf(attenuation) / epsilonOf(ripple);
  const auto roundUp = [](double order) { return static_cast<int>(std::clamp(std::ceil(order - 1e-9), 1.0, 1e9)); };
  switch (family) {
    case Family::Butterworth: return roundUp(std::log(depth) / std::log(selectivity));
    case Family::Chebyshev:
    case Family::InverseChebyshev: return roundUp(std::acosh(depth) / std::acosh(selectivity));
    case Family::Elliptic: return roundUp(ellipticOrder(selectivity, ripple, attenuation));
    case Family::LinkwitzRiley:
      return 2 * roundUp(std::log((amplitudeOf(attenuation) - 1) / (amplitudeOf(ripple) - 1)) /
                         std::log(selectivity) / 2);
    case Family::Resonant: refuse("a resonant filter is given by order, freq and q, and not by pass and stop");
    case Family::Bessel: break;
  }
  for (int order = 1; order <= kMaxOrder; ++order) {
    if (besselLoss(filter, order, selectivity) >= attenuation) return order;
  }
  return std::nullopt;
}

[[noreturn]] void refuseOrder(const Filter& filter, double selectivity, std::optional<int> order) {
  std::string text =
      fmt::format("this specification needs order {}, above the limit of {}", order.value_or(0), kMaxOrder);
  if (!order) {
    double best = 0;
    for (int each = 1; each <= kMaxOrder; ++each) best = std::max(best, besselLoss(filter, each, selectivity));
    text =
        fmt::format("no bessel filter meets this specification: the best reaches {:.1f} dB at the stop edge", best);
  }
  const int elliptic = orderFor(filter, Family::Elliptic, selectivity).value_or(0);
  if (filter.shape.family != Family::Elliptic) text += fmt::format("; elliptic needs {}", elliptic);
  if (elliptic > kMaxOrder) text += "; move pass and stop apart, or ask for less attenuation or more ripple";
  throw Refusal(text);
}

}  // namespace

void fit(Filter& filter, const Specification& specification) {
  auto& [shape, tuning, rate] = filter;
  const auto [centre, width, selectivity] = reduce(filter, specification);
  const auto order = orderFor(filter, shape.family, selectivity);
  if (!order || *order > kMaxOrder) refuseOrder(filter, selectivity, order);
  shape.order = *order;

  const double edge = prototypeEdge(shape, tuning.ripple, tuning.attenuation, tuning.ripple);
  const double stretch = shape.type == Type::Lowpass || shape.type == Type::Bandpass ? 1 / edge : edge;
  const bool band = isBand(shape.type);
  tuning.frequency = fromAxis(band ? centre : centre * stretch, rate, shape.method);
  if (band) {
    const double unwarp = shape.method == Method::Bilinear ? 1 + centre * centre : 1;
    tuning.bandwidth = fromAxis(width * stretch / unwarp, rate, shape.method);
  }
  const double derived = band ? tuning.bandwidth : tuning.frequency;
  const double lowest = band ? kLowestBandwidth : kLowestFrequency;
  if (derived < lowest * (1 - 1e-9) || derived > highestFrequency(rate) * (1 + 1e-9)) {
    refuse("this specification needs a {} of {:g} Hz, outside {:g} to {:g} Hz", band ? "bandwidth" : "cutoff",
           derived, lowest, highestFrequency(rate));
  }
}

}  // namespace iird::design
