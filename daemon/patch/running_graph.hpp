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
#include "nodes/catalog.hpp"
#include "nodes/settings.hpp"

// The control thread's picture of what the engine runs: the graph asked for, and whatever is still fading out of
// it.

namespace iird::patch {

using namespace engine;
using model::Span;
using model::Topology;
using nodes::FileOpener;
using nodes::Layout;
using nodes::Settings;

/// When something that is fading out will be silent.
struct Expiry {
  std::uint64_t change = 0;  ///< the serial number of the change that began the fade
  Frame frame = 0;
};

struct RunningVoice {
  using Memories = std::vector<std::shared_ptr<ChannelMemory>>;

  std::unique_ptr<Voice> voice;
  const nodes::NodeType* type = nullptr;  ///< null for the wire of a bypass
  Role role = Role::Wire;
  std::optional<Expiry> expiry;
  std::shared_ptr<Memories> memories = std::make_shared<Memories>();  ///< of its processor, for each channel

  // Where the last plan put the voice's lanes, counted across banks.
  std::size_t firstSlot = 0;
  int lanes = 0;
};

/// Where a parameter that glides is in Settings::targets.
inline std::size_t glideOf(const nodes::Parameter& clock) {
  const auto all = nodes::glidingParameters();
  return static_cast<std::size_t>(std::ranges::find(all, &clock) - all.begin());
}

/// What is asked of one glide, or of the layout. Times are in ms.
struct PendingMove {
  std::optional<double> time;    ///< set if it has a new value
  std::optional<double> within;  ///< by when a change that is under way must be over
  std::optional<Target> jump;    ///< where it goes at once, before it sets off
};

/// What is asked of a node and not yet sent. Only the latest value of each parameter is kept, and one jump before
/// it.
struct PendingEdit {
  Settings settings;
  std::uint64_t ticket = 0;  ///< when it was opened, counted in edits
  PendingMove layout;
  std::vector<PendingMove> glides = std::vector<PendingMove>(nodes::glidingParameters().size());
};

struct RunningNode {
  std::string name;
  Settings sent;
  // When the layout, and each glide, will be as sent.
  Frame layoutArrival = 0;
  std::vector<Frame> glideArrivals = std::vector<Frame>(nodes::glidingParameters().size());
  std::optional<PendingEdit> edit;
  std::vector<RunningVoice> voices;    ///< oldest first; the last is the current layout
  std::optional<RunningVoice> bypass;  ///< a plain wire, while the node is bypassed or fading out of it
  std::shared_ptr<Probe> probe;
  const RunningNode* ancestor =
      nullptr;  ///< the node that this one is a copy of, until it has taken over its glides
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
