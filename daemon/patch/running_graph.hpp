#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/plan.hpp"
#include "model/topology.hpp"

// The control thread's picture of what the engine runs: the graph asked for, and whatever is still fading out of
// it.

namespace iird::patch {

using namespace engine;
using model::Span;
using model::Topology;

/// When something that is fading out will be silent.
struct Expiry {
  std::uint64_t change = 0;  ///< the serial number of the change that began the fade
  Frame frame = 0;
};

struct RunningVoice {
  std::unique_ptr<Voice> voice;
  std::optional<Expiry> expiry;

  // Where the last plan put the voice's lanes, counted across banks.
  std::size_t firstSlot = 0;
  int lanes = 0;
};

/// What is asked of a node and not yet sent. Only the latest value of each aspect is kept, and one jump before it.
struct PendingEdit {
  Settings settings;
  Times times{};
  std::array<bool, kAspects> touched{};
  std::array<std::optional<Target>, kLayout> jumps;
  std::array<std::optional<double>, kAspects> within;  ///< ms by which a change that is under way must be over
  std::uint64_t ticket = 0;                            ///< when it was opened, counted in edits
};

/// One running node.
struct RunningNode {
  std::string name;
  Settings sent;
  std::array<Frame, kAspects> arrivals{};  ///< when each aspect will be as sent
  std::optional<PendingEdit> edit;
  std::vector<RunningVoice> voices;    ///< oldest first; the last is the current layout
  std::optional<RunningVoice> bypass;  ///< a plain wire, while the node is bypassed or fading out of it
  std::vector<std::shared_ptr<dsp::DelayLine>> lines;
  std::shared_ptr<Probe> probe;
  const RunningNode* ancestor = nullptr;  ///< whose glides a new node takes over
  int width = 1;
  bool removed = false;   ///< it runs on until its routes have faded
  std::size_t index = 0;  ///< scratch, for passes over the whole graph

  template <typename Visit>
  void forEachVoice(Visit visit) {
    for (RunningVoice& each : voices) visit(each);
    if (bypass) visit(*bypass);
  }
};

struct RunningRoute {
  RunningNode* from;
  Span fromSpan;
  RunningNode* to;
  Span toSpan;
  std::unique_ptr<Fader> fader;
  int gain = 1;  ///< how many routes it stands for; 0 while it fades out
  Frame arrival = 0;
  std::optional<Expiry> expiry;
};

struct RunningGraph {
  std::list<RunningNode> nodes;
  std::vector<RunningRoute> routes;
  std::function<Probing(const std::string& name)> probing = [](const std::string&) { return Probing::None; };

  /// Sets each node's index to its position, and returns them in that order.
  std::vector<RunningNode*> numbered() {
    std::vector<RunningNode*> all;
    for (RunningNode& node : nodes) {
      node.index = all.size();
      all.push_back(&node);
    }
    return all;
  }
};

}  // namespace iird::patch
