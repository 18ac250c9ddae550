#include "design/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "design/designer.hpp"
#include "design/transform.hpp"

namespace iird::design {

Report::Report(const Filter& designed, std::optional<Specification> specification, double gain)
    : filter(designed), mask(std::move(specification)), cascade(cascadeOf(designed)), unscaled(cascade) {
  cascade[0].scale(gain);
  // A low q can ask for more width than there is.
  if (hasWidth())
    filter.tuning.bandwidth = std::clamp(filter.tuning.bandwidth, kLowestBandwidth, highestFrequency(filter.rate));
}

std::string Report::title() const {
  if (family.empty()) return type;
  return fmt::format("{} {}, order {}", family, type, filter.shape.order);
}

bool Report::hasWidth() const {
  const Type own = filter.shape.type;
  return isBand(own) || own == Type::Peak || own == Type::Notch ||
         (own == Type::Allpass && filter.shape.order == 2);
}

double Report::q() const {
  return qOfBandwidth(filter.shape, filter.tuning.frequency, filter.tuning.bandwidth, filter.rate);
}

std::vector<double> Report::edges() const {
  if (filter.shape.type == Type::Sos) return {};
  if (!hasWidth()) return {filter.tuning.frequency};
  const auto [lower, upper] = bandEdges(filter.tuning, filter.rate, filter.shape.method);
  return {lower, upper};
}

std::array<double, 2> Report::view() const {
  const double top = highestFrequency(filter.rate);
  std::vector<double> marks = edges();
  if (marks.empty()) return {10, top};
  if (mask) {
    marks.insert(marks.end(), mask->pass.begin(), mask->pass.end());
    marks.insert(marks.end(), mask->stop.begin(), mask->stop.end());
  }
  const auto [lowest, highest] = std::ranges::minmax(marks);
  const double margin = hasWidth() ? std::min(std::pow(highest / lowest, mask ? 1.5 : 4), 10.0) : 20;
  return {std::min(lowest, top) / margin, std::min(highest * margin, top)};
}

std::vector<ResponsePoint> Report::passBand() const {
  constexpr double kWithinDb = 3.1;
  const auto [lowest, highest] = view();
  auto points = responseOver(cascade, lowest, highest, 2000, filter.rate);
  const double peak = std::ranges::max(points, {}, &ResponsePoint::magnitude).magnitude;
  const double depth = mask ? filter.tuning.ripple * 1.01
                            : std::max(kWithinDb, usesRipple(filter.shape.family) ? filter.tuning.ripple : 0);
  if (hasPrototype(filter.shape.type)) {
    std::erase_if(points, [&](const ResponsePoint& point) { return point.magnitude < peak - depth; });
  }
  return points;
}

double Report::longestDelay() const { return std::ranges::max(passBand(), {}, &ResponsePoint::delay).delay; }

std::vector<TabledStage> tabledStages(const Filter& filter) {
  std::vector<TabledStage> stages;
  if (!hasPrototype(filter.shape.type)) return stages;
  Prototype prototype = solvePrototype(filter.shape, filter.tuning.ripple, filter.tuning.attenuation);
  if (filter.shape.family == Family::Resonant)
    prototype.stages[prototype.stages.size() - 1].k *= resonanceFactor(filter.tuning);
  for (const Stage& stage : prototype.stages) {
    if (stage.firstOrder) {
      stages.push_back({{}, {}, stage.w});
    } else {
      stages.push_back(
          {stage.zero > 0 ? std::optional(1 / stage.zero) : std::nullopt, stage.k * stage.w, stage.w * stage.w});
    }
  }
  return stages;
}

}  // namespace iird::design
