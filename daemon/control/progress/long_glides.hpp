#pragma once

#include <set>

#include "control/edits/timing.hpp"

namespace iird::control {

/// The changes that are under way and take long, so that a new engine can go on with them. They are noted from the
/// edits and not read from the engine, as there is none while the daemon catches up before its first sample.
/// Times are in seconds.
struct LongGlides {
  /// A change that takes no longer than this is simply over after a restart.
  static constexpr double kShortMs = 100;

  /// A straight line, as the engine draws it: in dB for a level, in the logarithm for a pitch, in gain for a route.
  struct Line {
    double from;
    double to;
    double start;
    double end;
    bool isWholesale = false;  ///< a preset, a reload or an undo began it

    double at(double now) const { return std::lerp(from, to, std::clamp((now - start) / (end - start), 0.0, 1.0)); }
  };
  /// A node as it was, while it is still heard. Its line goes from 0 to 1.
  struct Former {
    nodes::Node node;
    Line fade;
  };

  std::map<std::pair<std::string, const nodes::Parameter*>, Line> values;  ///< by node and clock
  std::map<std::string, Former> layouts;                                   ///< that a node is crossfaded from
  std::map<std::string, Former> removed;
  std::map<std::string, std::string> earlierNames;  ///< of those removed that have had to give theirs up; not saved
  std::map<model::Route, Line> routes;  ///< without their gains; also those that the graph no longer has
  std::map<model::Modulation, Line> depths;

  /// The short ones are never saved. But a long one that interrupts one of them sets off from where that is.
  struct Short {
    decltype(LongGlides::values) values;
    decltype(LongGlides::routes) routes;
    decltype(LongGlides::depths) depths;
  } shortOnes;
  struct UnsentEdge {
    double sent;                  ///< its gain or depth
    std::optional<Line> earlier;  ///< the fade that was under way
  };
  struct UnsentLayout {
    nodes::Node sent;
    std::optional<Former> earlier;  ///< the crossfade that was under way
    double milliseconds = 0;
  };
  /// The patcher takes all that is edited between two commits as one change.
  struct Unsent {
    double time = 0;
    bool hasJumps = false;
    std::map<std::string, UnsentLayout> layouts;
    std::map<model::Route, UnsentEdge> routes;
    std::map<model::Modulation, UnsentEdge> depths;
    std::map<std::string, double> risingMs;  ///< for each node, the longest time of a route into it that rises
    std::set<std::string> interrupted;       ///< nodes with an input that was fading, and now falls
    std::set<double> interruptedEnds;        ///< of the crossfades that have lost a route, or got a node back
    bool opensRoutes = false;
  } unsent;

  bool isEmpty() const { return values.empty() && layouts.empty() && routes.empty() && depths.empty(); }

  /// `graph` is the result of the changes.
  void note(const GraphDiff& changes, const Timing& timing, const model::Graph& graph, double rate, double now);
  /// The part of note() that is about routes and modulations.
  void noteWiring(const GraphDiff& changes, const patch::FadeTimes& times, const model::Graph& graph, double now);
  /// The patcher has committed all that was noted.
  void noteSent();
  void forgetFinished(double now);
  /// Leaves the values, from which the cycles of an lfo may yet have to be worked out.
  void forgetFinishedWiring(double now);
  void postpone(double seconds);

  /// Ends the fades that a new engine cannot go on with, as they would leak in one graph. Returns whether any may
  /// have.
  bool endWhatLeaks(const model::Graph& graph, const model::Format& format, double now);
  /// With each gain and depth where it is now. `withFormer` brings back the nodes and edges that are fading out.
  model::Graph wiringAt(model::Graph graph, double now, bool withFormer) const;
  /// Gives a new patcher the graph as it sounds now, and then sets it off for `graph`. `commit` is called after
  /// each.
  void start(patch::Patcher& patcher, const model::Graph& graph, const model::Format& format, double now,
             const std::function<void()>& commit) const;

 private:
  /// Crossfades, bypasses and mutes, and the glides of presets.
  void endSwitchesOf(const std::function<bool(const std::string&)>& isMeant);
};

}  // namespace iird::control
