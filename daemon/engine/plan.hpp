#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "dsp/delay_line.hpp"
#include "dsp/kernels.hpp"
#include "engine/probe.hpp"
#include "engine/voice.hpp"

namespace iird::engine {

using dsp::kLanes;

/// One channel of one voice.
struct Lane {
  const Voice* voice = nullptr;
  int channel = 0;
  dsp::DelayLine* line = nullptr;
  Probe* probe = nullptr;
  bool givesSamples = false;  ///< to its probe
};

/// What one bank takes from another: at most one lane for each of its own.
struct Feed {
  std::size_t bank = 0;
  std::array<std::uint8_t, kLanes> from{};
  std::array<const Fader*, kLanes> faders{};  ///< null where a lane takes nothing
  bool straight = false;                      ///< every lane takes the lane of the same number
};

enum class Role { Input, Source, Filter, Delay, Wire, Output };

/// Up to eight lanes of the same role that do not depend on one another.
struct Bank {
  Role role = Role::Wire;
  int laneCount = 0;
  int sections = 0;
  bool parallel = false;
  bool probed = false;
  std::array<Lane, kLanes> lanes{};
  std::size_t firstFeed = 0;
  std::size_t feedCount = 0;
  std::size_t firstSection = 0;  ///< in the plan's coefficients and state
  std::size_t buffer = 0;        ///< offset in the plan's audio

  // What the audio thread found when it last looked at the voices.
  bool stale = true;
  bool tuningMoves = false;
  bool inputUnity = true;
  bool outputUnity = true;
  bool readsInPlace = false;
};

/// Filter state to carry over from the plan before: `rows` of `lanes` numbers, kLanes apart.
struct StateCopy {
  std::size_t from;
  std::size_t to;
  int rows;
  int lanes;
};

/// A compiled graph: banks in running order, and all the memory that they need.
struct Plan {
  std::vector<Bank> banks;
  std::vector<Feed> feeds;
  std::vector<const Voice*> sources;
  std::vector<StateCopy> inherited;
  std::vector<std::shared_ptr<dsp::DelayLine>> lines;
  std::vector<std::shared_ptr<Probe>> probes;
  std::vector<Probe*> sampledProbes;
  dsp::LaneMemory coefficients;
  dsp::LaneMemory state;
  dsp::LaneMemory audio;
};

}  // namespace iird::engine
