#include "patch/morph/responses.hpp"

#include "dsp/kernels.hpp"

namespace iird::patch {
namespace {

using design::Complex;

/// A pair of poles or zeros. Both numbers are on the logarithmic axis.
struct Root {
  double place;
  double width;

  double distanceTo(double point) const { return std::sqrt((point - place) * (point - place) + width * width); }
};

double nearest(const std::vector<Root>& roots, double point) {
  double least = HUGE_VAL;
  for (const Root& root : roots) least = std::min(least, root.distanceTo(point));
  return least;
}

void addPoles(const design::Section& section, std::vector<Root>& poles) {
  if (section.k <= 2) return poles.push_back({std::log(section.g), section.k / 2});
  for (const double side : {section.k, 1 / section.k}) poles.push_back({std::log(section.g * side), 1});
}

/// A notch may be endlessly deep, so it counts as a share of its distance from the poles wide.
void addZeros(const design::Section& section, const std::vector<Root>& poles, std::vector<Root>& zeros) {
  constexpr double kLeastShare = 0.1;
  constexpr double kFarthest = 6;
  if (section.high * section.low <= 0) return;
  const double offset = std::log(section.low / section.high) / 2;
  const double place = std::log(section.g) + std::clamp(offset, -kFarthest, kFarthest);
  const double width = std::abs(section.band) / (2 * std::sqrt(section.high * section.low));
  zeros.push_back({place, std::max(width, kLeastShare * nearest(poles, place))});
}

std::vector<double> marchAlong(const std::vector<Root>& poles, const std::vector<Root>& zeros, double coarseness) {
  constexpr double kMargin = 5;
  double first = HUGE_VAL;
  double last = -HUGE_VAL;
  for (const auto* roots : {&poles, &zeros}) {
    for (const Root& root : *roots) {
      first = std::min(first, root.place - kMargin);
      last = std::max(last, root.place + kMargin);
    }
  }
  std::vector<double> grid{first};
  while (grid.back() < last) {
    const double here = grid.back();
    double density = 1 + 2 / std::min(nearest(poles, here), nearest(zeros, here));
    for (const Root& pole : poles) {
      // The second term is how fast the pole turns the phase.
      const double closeness = 1 / pole.distanceTo(here);
      density += closeness * (0.2 + 1.2 * pole.width * closeness);
    }
    grid.push_back(here + coarseness / density);
  }
  return grid;
}

}  // namespace

Eigen::ArrayXd frequencyGrid(const std::vector<MorphFilter>& filters) {
  constexpr double kMostPoints = 1000;
  std::vector<Root> poles;
  std::vector<Root> zeros;
  for (const MorphFilter& filter : filters) {
    for (const design::Section& section : filter.sections) addPoles(section, poles);
  }
  for (const MorphFilter& filter : filters) {
    if (filter.parallel) continue;  // its sections' zeros are not its own
    for (const design::Section& section : filter.sections) addZeros(section, poles, zeros);
  }
  std::vector<double> grid = marchAlong(poles, zeros, 1);
  if (std::ssize(grid) > kMostPoints) grid = marchAlong(poles, zeros, std::ssize(grid) / kMostPoints);
  return Eigen::Map<Eigen::ArrayXd>(grid.data(), std::ssize(grid));
}

Eigen::MatrixXcd signalResponses(const std::vector<MorphFilter>& filters, const Eigen::ArrayXcd& points) {
  Eigen::MatrixXcd responses(points.size(), weightCount(filters));
  for (Eigen::Index row = 0; row < points.size(); ++row) {
    int first = 0;
    for (const MorphFilter& filter : filters) {
      Complex output = filter.parallel ? 0 : 1;
      int column = first + dsp::weightsOf(0);
      for (const design::Section& section : filter.sections) {
        const Complex u = points[row] / section.g;
        const Complex divisor = (u + section.k) * u + 1.0;
        const Complex low = (filter.parallel ? 1 : output) * std::conj(divisor) / std::norm(divisor);
        responses(row, column++) = 2.0 * u * low;
        responses(row, column++) = 2.0 * low;
        const Complex own = ((section.high * u + section.band) * u + section.low) * low;
        output = filter.parallel ? output + own : own;
      }
      responses(row, first + dsp::kInputWeight) = 1;
      responses(row, first + dsp::kOutputWeight) = output;
      first = column;
    }
  }
  return responses;
}

PoleDistances::PoleDistances(const Eigen::ArrayXd& grid, const MorphFilter& filter, double rate)
    : hertz(Eigen::ArrayXd::Constant(grid.size(), HUGE_VAL)), bands(hertz) {
  std::vector<Root> poles;
  for (const design::Section& section : filter.sections) addPoles(section, poles);
  const Eigen::ArrayXd tones = grid.exp().atan() * rate / design::kPi;
  for (const Root& pole : poles) {
    const double pitch = std::atan(std::exp(pole.place)) * rate / design::kPi;
    hertz = hertz.min((tones - pitch).abs());
    bands = bands.min((tones - pitch).abs() / (60 + 0.2 * pitch));
  }
}

FreeMotion::FreeMotion(const MorphFilter& filter) : output_(filter.states()) {
  Eigen::MatrixXd step = Eigen::MatrixXd::Identity(filter.states(), filter.states());
  std::vector<std::array<double, dsp::kCoefficients>> folded(filter.sections.size());
  for (std::size_t index = 0; index < folded.size(); ++index)
    dsp::fold(filter.sections[index], folded[index].data());
  for (int column = 0; column < filter.states(); ++column) {
    double signal = 0;
    double* state = step.col(column).data();
    for (const auto& section : folded) {
      const double own = dsp::step(section.data(), filter.parallel ? 0 : signal, state[0], state[1]);
      signal = filter.parallel ? signal + own : own;
      state += dsp::kStates;
    }
    output_[column] = signal;
  }
  steps_.push_back(std::move(step));
}

Eigen::RowVectorXd FreeMotion::readout(const Eigen::VectorXd& weights, std::int64_t frames) {
  const Eigen::RowVectorXd ofStates = weights.tail(output_.size());
  Eigen::RowVectorXd row = ofStates + ofStates * steps_[0] + weights[dsp::kOutputWeight] * output_;
  for (std::size_t bit = 0; frames > 0; ++bit, frames /= 2) {
    if (bit == steps_.size()) steps_.emplace_back(steps_.back() * steps_.back());
    if (frames % 2 == 1) row = row * steps_[bit];
  }
  return row;
}

}  // namespace iird::patch
