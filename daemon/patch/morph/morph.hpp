#pragma once

#include <optional>

#include "engine/correction.hpp"

// Works out a change between filters on which no tone is lost and none bursts. docs/architecture.md has the idea.
// Control thread. Nothing here knows of nodes or voices.

namespace iird::patch {

/// A change may be put off for at most this long, for a filter that fills slowly.
inline constexpr double kLongestWaitMs = 1500;

struct MorphFilter {
  design::Sections sections;
  bool parallel = false;

  int states() const { return dsp::kStates * static_cast<int>(sections.size()); }
  int weights() const { return dsp::weightsOf(static_cast<int>(sections.size())); }
  /// At a frequency on the axis of design::toAxis().
  double gainAt(double frequency) const {
    design::Complex gain = parallel ? 0 : 1;
    for (const design::Section& section : sections)
      gain = parallel ? gain + section.at({0, frequency}) : gain * section.at({0, frequency});
    return std::abs(gain);
  }
  bool operator==(const MorphFilter&) const = default;
};

int weightCount(const std::vector<MorphFilter>& filters);

/// The sound is a weighted sum of the filters' signals, as in engine::Correction. The plain crossfade moves the
/// weights straight from one set to the other.
struct MorphTask {
  std::vector<MorphFilter> filters;
  std::vector<double> from;
  std::vector<double> to;
  std::vector<std::vector<double>> via;  ///< weights to pass through, if the path is not to be worked out
  std::optional<double> coldForMs;  ///< how long ago the last filter started from silence, unless it has settled
  std::optional<std::size_t> warmFrom;  ///< it may start with a state made from this filter's instead
  double milliseconds = 0;              ///< asked for
  double slowness = 1;                  ///< times the least that it may otherwise take
  bool wantsCorrection = true;
  double rate = 0;

  bool operator==(const MorphTask&) const = default;
};

struct MorphPlan {
  double milliseconds = 0;            ///< at least what was asked for
  double leastMilliseconds = 0;       ///< what it would take if it were asked to hurry
  double waitMilliseconds = 0;        ///< the part of it in which the new filter fills, all but unheard
  engine::WeightCurve correction;     ///< without rows if none is needed
  std::optional<MorphFilter> helper;  ///< a filter that has to run unheard for its sake, whose weights come last
  std::vector<double> stateMap;       ///< for a warm start: a row for each new state, a column for each old one
};

MorphPlan planMorph(const MorphTask& task);

}  // namespace iird::patch
