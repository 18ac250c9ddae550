#include "patch/morph/allpass_ladder.hpp"

#include "dsp/kernels.hpp"

namespace iird::patch {

bool addAllpassLadder(MorphTask& task) {
  constexpr double kNarrowest = 1.0 / 60;
  constexpr double kLongestRingSeconds = 0.15;
  constexpr double kRatio = 2.2;  // neighbours are then at most 45 degrees apart
  constexpr std::size_t kMostRungs = 12;
  const design::Sections& sections = task.filters[0].sections;
  const design::Section allpass = sections[0];
  if (task.filters.size() != 1 || sections.size() != 1 || allpass.high != 1 || allpass.low != 1 ||
      allpass.band != -allpass.k)
    return false;
  const double narrowest = std::max(kNarrowest, (allpass.g + 1 / allpass.g) / (kLongestRingSeconds * task.rate));
  MorphFilter ladder{.parallel = true};
  for (double k = allpass.k / kRatio; k * kRatio > narrowest && ladder.sections.size() < kMostRungs; k /= kRatio)
    ladder.sections.add({allpass.g, k, 0, 0, 0});
  if (ladder.sections.size() == 0) return false;

  const bool entering = task.to[dsp::kOutputWeight] != 0;
  const double gain = (entering ? task.to : task.from)[dsp::kOutputWeight];
  const std::size_t first = task.from.size();
  task.from.resize(first + ladder.weights());
  task.to.resize(task.from.size());
  for (std::size_t rung = 0; rung < ladder.sections.size(); ++rung) {
    std::vector<double>& weights = task.via.emplace_back(task.from.size());
    weights[dsp::kInputWeight] = gain;
    weights[first + dsp::weightsOf(static_cast<int>(rung))] = -gain * ladder.sections[rung].k;
  }
  if (entering) std::ranges::reverse(task.via);
  task.filters.push_back(ladder);
  task.coldForMs = 0;
  return true;
}

}  // namespace iird::patch
