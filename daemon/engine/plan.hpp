#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "dsp/steady.hpp"
#include "engine/correction.hpp"
#include "engine/probe.hpp"
#include "engine/signal.hpp"

namespace iird::engine {

using dsp::kLanes;

/// One voice's part of a correction.
struct VoiceWeights {
  const Correction* correction;
  int first;  ///< of its weights in a row
};

/// One channel of one voice.
struct Lane {
  const Voice* voice = nullptr;
  int channel = 0;
  Probe* probe = nullptr;
  bool givesSamples = false;  ///< to its probe
  std::span<const VoiceWeights> weights;
};

/// What one bank takes from another.
struct Feed {
  enum class Kind {
    Straight,  ///< every lane takes the lane of the same number
    Spread,    ///< every lane takes the same one
    Shuffle,   ///< each lane takes any one, or none
    Sum,       ///< lane `to` takes all of them; the faders and gains are then by the lane that is taken
  };

  std::size_t bank = 0;
  Kind kind = Kind::Shuffle;
  int to = 0;
  std::size_t source = 0;                     ///< offset of that bank's output in the plan's audio
  std::array<const Fader*, kLanes> faders{};  ///< null where a lane takes nothing
  dsp::Shuffle resting{};                     ///< the audio thread keeps the gains here, with 0 for one that moves
  bool moves = false;
};

/// What a bank does. A Source is a processor that takes no input; a Wire only adds up and scales.
/// A Modulator has no sound, and so no lanes.
enum class Role { Input, Source, Filter, Processor, Wire, Output, Modulator };

constexpr bool runsProcessors(Role role) { return role == Role::Source || role == Role::Processor; }

/// Whether a bank's voices have corrections, and for what. One for routes is no part of the node's sound or meter.
enum class Correcting { No, Node, Routes };

/// One voice's processor, with all its channels, which may lie in several banks.
struct ProcessorCall {
  const Voice* voice;
  std::vector<Channel> channels;
};

/// What the audio thread keeps for a bank. A bank whose lanes are the same in the next plan takes it along as it
/// is, so a swap costs only as much as it changes.
struct BankMemory {
  dsp::LaneMemory state;
  dsp::LaneMemory rows;  ///< the coefficients at rest

  // What it found when it last looked at the voices and faders.
  bool stale = true;
  bool tuningMoves = false;
  bool inputUnity = true;
  bool outputUnity = true;
  bool firstFeedUnity = false;
};

/// Up to eight lanes of the same role that do not depend on one another.
struct Bank {
  Role role = Role::Wire;
  int laneCount = 0;
  int sections = 0;
  bool parallel = false;
  Correcting correcting = Correcting::No;
  bool probed = false;
  bool hasOneStraightFeed = false;
  bool feedsOnlyTheNext = false;   ///< in the running order, which is a filter that takes nothing else
  bool continuesPrevious = false;  ///< its first lane belongs to a processor that began in the bank before
  bool disturbed = true;           ///< a voice or a fader has moved since `memory` was brought up to date
  bool gainsAreStale = true;       ///< those in its feeds
  std::shared_ptr<BankMemory> memory;
  std::size_t firstFeed = 0;
  std::size_t feedCount = 0;
  std::size_t firstCall = 0;  ///< of the processors that begin here or in the banks that continue this one
  std::size_t callCount = 0;
  std::size_t source = 0;  ///< offset in the plan's audio of what its last feed takes
  std::size_t buffer = 0;  ///< and of the bank's own output
  std::array<Lane, kLanes> lanes{};
};

/// One lane's filter state, to be carried over from the plan before: `rows` numbers, kLanes apart.
struct StateCopy {
  const double* from;
  double* to;
  int rows;
};

/// Gives one lane of a new filter its first state, from that of the filter which it replaces.
struct WarmStart {
  const double* from;
  double* to;
  std::shared_ptr<const std::vector<double>> map;  ///< a row of `columns` numbers for each state
  int columns;

  void run() const {
    for (int row = 0; row * columns < std::ssize(*map); ++row) {
      double state = 0;
      for (int column = 0; column < columns; ++column)
        state += (*map)[row * columns + column] * from[column * kLanes];
      to[row * kLanes] = state;
    }
  }
};

/// A voice or a correction that is modulated.
struct Driven {
  Glidable* subject;
  Modulations modulations;
  bool isNew;
};

struct SignalSum {
  std::shared_ptr<Signal> signal;
  std::vector<const Voice*> voices;
};

/// A part of a plan that depends on no modulator of its own or a later stage. These are run in turn.
struct Stage {
  std::vector<Driven> driven;
  std::size_t endBank = 0;
  std::vector<SignalSum> signals;
};

/// A compiled graph: its banks, and all the memory that they need.
struct Plan {
  /// A bank that depends on a glidable.
  struct Dependent {
    const Glidable* glidable;
    std::size_t bank;
    auto operator<=>(const Dependent&) const = default;
  };

  /// Audio thread. Has the banks that depend on it looked at again.
  void disturb(Glidable& glidable) {
    assertAudioThread();
    std::size_t& first = glidable.firstDependent;
    const auto isOwn = [&](std::size_t at) {
      return at < dependents.size() && dependents[at].glidable == &glidable;
    };
    if (!isOwn(first) || isOwn(first - 1))
      first = std::lower_bound(dependents.begin(), dependents.end(), Dependent{&glidable, 0}) - dependents.begin();
    for (std::size_t at = first; isOwn(at); ++at) banks[dependents[at].bank].disturbed = true;
  }

  std::uint64_t serial = 0;  ///< plans are counted from 1
  std::vector<Bank> banks;
  std::vector<Bank*> order;  ///< in which they run; it differs only within a stage
  std::vector<Stage> stages;
  std::vector<std::vector<Modulation>> modulations;  ///< what the stages point to
  std::vector<Feed> feeds;
  std::vector<Dependent> dependents;  ///< sorted
  std::vector<ProcessorCall> calls;
  std::vector<StateCopy> inherited;
  std::vector<WarmStart> warmStarts;
  std::vector<std::vector<VoiceWeights>> weights;  ///< what the lanes point to
  std::vector<std::shared_ptr<ChannelMemory>> channelMemories;
  std::vector<std::shared_ptr<Probe>> probes;
  std::vector<Probe*> sampledProbes;
  dsp::LaneMemory audio;
};

}  // namespace iird::engine
