#pragma once

#include <functional>
#include <list>

#include "model/topology.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "patch/running_voice.hpp"

// The control thread's picture of what the engine runs: the graph asked for, and whatever is still fading out of
// it.

namespace iird::patch {

using model::Span;
using model::Topology;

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
  bool startsAtOnce = false;  ///< its new voice is not faded in
  bool isPutOff = false;      ///< until the node's crossfade lets it go on
};

/// When a fade is over, and how far it may be hurried.
struct Arrival {
  Frame frame = 0;
  Frame earliest = 0;
  double leastMilliseconds = 0;  ///< that the rest of it needs, even after `earliest`
};

/// A node's last change from one voice to another.
struct Crossfade {
  Frame start = 0;
  Arrival arrival;
  Course progress;
  std::shared_ptr<const nodes::Node> before;  ///< as it was last set for the voice that is faded out
  /// The voices that are filters, with weights as in a MorphTask. Empty if another kind of voice takes part.
  std::vector<const Voice*> filters;
  std::vector<double> from;
  std::vector<double> to;
  Correction* correction = nullptr;  ///< null once it has been given up
  double drift = 0;                  ///< how far the filters have since moved from those that it was made for
};

struct RunningCorrection {
  /// Whose glide its progress is: the newest voice's fade, the share of the bypass, or the gain of the routes out.
  enum class Of { Voices, Bypass, Routes };

  std::unique_ptr<Correction> correction;
  Of of;
  std::optional<Expiry> expiry;
  std::optional<RunningVoice> helper;  ///< see MorphPlan
  bool isGivenUp = false;              ///< so that it follows that glide no longer
};

/// Which of a node's glides have modulations, if only ones that are fading out.
struct Modulated {
  bool level = false;
  bool pitch = false;
  bool shape = false;  ///< any other
};

struct RunningNode {
  std::string name;
  Settings sent;
  std::optional<PendingEdit> edit;
  std::vector<RunningVoice> voices;    ///< oldest first; the last is the current layout
  std::optional<RunningVoice> bypass;  ///< a plain wire, while the node is bypassed or fading out of it
  Crossfade crossfade;
  Arrival bypassArrival;
  std::vector<RunningCorrection> corrections;
  Frame shapeHeldUntil = 0;  ///< for a morph of its bypass or its routes
  double splicedLevel = 0;   ///< in dB, that a correction of its routes was planned for
  // How far the glides so far have left the filter from being settled, and when that was.
  double strain = 0;
  Frame strainedAt = 0;
  std::shared_ptr<Probe> probe;
  std::shared_ptr<Signal> signal;  ///< once it has been a modulator
  Modulated modulated;
  const RunningNode* copyOf = nullptr;  ///< the former node, until this one has taken over its glides
  std::optional<Frame> coldSince;       ///< when it was last given an input while it was not heard
  int width = 1;
  bool removed = false;          ///< it runs on until its routes have faded
  bool hasBeenReplaced = false;  ///< after that, by a new node with its name
  std::size_t index = 0;         ///< scratch, for passes over the whole graph

  /// What has not been sent yet has nothing to fade, and is dropped.
  void markRemoved() {
    removed = true;
    edit.reset();
  }

  RunningVoice& runningOf(const Voice* voice) {
    return *std::ranges::find(voices, voice, [](const RunningVoice& each) { return each.voice.get(); });
  }

  template <typename Visit>
  void forEachVoice(Visit visit) {
    for (RunningVoice& each : voices) visit(each);
    if (bypass) visit(*bypass);
    for (RunningCorrection& each : corrections) {
      if (each.helper) visit(*each.helper);
    }
  }
};

struct RunningRoute {
  /// A fade to `gain` that has yet to begin.
  struct Postponed {
    Frame frame;
    double milliseconds;
  };

  RunningNode* from;
  Span fromSpan;
  RunningNode* to;
  Span toSpan;
  std::unique_ptr<Fader> fader;
  Course heard;         ///< of the fader
  double gain = 1;      ///< of all the routes that it stands for; 0 while it fades out
  double openGain = 1;  ///< the last that was not 0
  Arrival arrival;
  std::optional<Postponed> postponed;
  bool isKeptOpen = false;  ///< although its gain is 0, for as long as the node that it feeds is fading out
  std::optional<Expiry> expiry;
};

struct RunningModulation {
  RunningNode* from;
  RunningNode* to;
  const nodes::Parameter* key;
  std::unique_ptr<Fader> fader;
  Course depth;
  std::optional<Expiry> expiry;
};

/// A node that has been doubled, and plays on with its old wiring.
struct FormerNode {
  RunningNode* node;
  std::array<double, 2> loudest;  ///< the targets of its level and its mute at that moment
};

struct RunningGraph {
  std::list<RunningNode> nodes;
  std::vector<RunningRoute> routes;
  std::vector<RunningModulation> modulations;
  std::multimap<std::string, FormerNode> formers;
  std::int64_t mostWork = 0;  ///< of the graphs asked for since nothing was last fading out
  std::function<Probing(const std::string& name)> probing = [](const std::string&) { return Probing::None; };

  // Each is at rest.
  RunningRoute& addRoute(RunningNode* from, Span fromSpan, RunningNode* to, Span toSpan, double gain, double rate) {
    return routes.emplace_back(RunningRoute{from,
                                            fromSpan,
                                            to,
                                            toSpan,
                                            std::make_unique<Fader>(gain, kRoundingMs * rate / 1000),
                                            {{kFadeGlide, gain}},
                                            gain});
  }
  RunningModulation& addModulation(RunningNode* from, RunningNode* to, const nodes::Parameter* key, double depth,
                                   double rate) {
    return modulations.emplace_back(RunningModulation{
        from, to, key, std::make_unique<Fader>(depth, kRoundingMs * rate / 1000), {{kFadeGlide, depth}}});
  }

  /// Calls `visit` with each route and each modulation.
  template <typename Visit>
  void forEachEdge(Visit visit) {
    for (RunningRoute& route : routes) visit(route);
    for (RunningModulation& modulation : modulations) visit(modulation);
  }

  void markModulated() {
    for (RunningNode& node : nodes) node.modulated = {};
    for (const RunningModulation& each : modulations) {
      auto& [level, pitch, shape] = each.to->modulated;
      (*each.key == iird::nodes::kLevel ? level : *each.key == iird::nodes::kFreq ? pitch : shape) = true;
    }
  }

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
