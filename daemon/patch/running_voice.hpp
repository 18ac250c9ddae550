#pragma once

#include <optional>

#include "engine/plan.hpp"
#include "nodes/catalog.hpp"
#include "nodes/settings.hpp"
#include "patch/morph/morph.hpp"

namespace iird::patch {

using namespace engine;
using nodes::FileOpener;
using nodes::Layout;
using nodes::Settings;

/// When something that is fading out will be silent.
struct Expiry {
  std::uint64_t change = 0;  ///< the serial number of the change that began the fade
  Frame frame = 0;
};

/// Where a parameter that glides is in Settings::targets.
std::size_t glideOf(const nodes::Parameter& clock);

inline bool isTuning(const Target& target) { return target.glide.effect == Effect::Tuning; }
std::vector<Target> gainsOf(const Settings& settings);

/// The sections that a filter's layout runs when its glides are at these targets.
MorphFilter filterOf(const Layout& layout, const std::vector<Target>& targets, double rate);

/// The control thread's estimate of a glide: a straight line, without the rounded ends.
struct Course {
  /// What is left of it: in dB for a level, in the logarithm for a pitch, in gain for a route.
  struct Rest {
    double from = 0;
    double to = 0;
    double milliseconds = 0;
  };

  Target target;
  double from = 0;
  Frame start = 0;
  Frame end = 0;

  double at(Frame frame) const;
  Rest restAt(Frame frame, double rate) const;
  void setOff(Target next, Frame now, Frame arrival);
};

/// A voice, and what the control thread knows of it.
struct RunningVoice {
  using Memories = std::vector<std::shared_ptr<ChannelMemory>>;

  /// At rest on the settings.
  static RunningVoice of(const Settings& settings, const std::string& name, double rate, const FileOpener& openFile,
                         const RunningVoice* before = nullptr);

  /// What a voice whose role is Filter runs when its glides are at these targets, or at this frame.
  MorphFilter filterFor(const std::vector<Target>& targets) const {
    return filterOf(layout, targets, voice->rate());
  }
  MorphFilter filterAt(Frame frame) const { return filterFor(targetsAt(frame)); }
  std::vector<Target> targetsAt(Frame frame) const;

  std::unique_ptr<Voice> voice;
  Layout layout;  ///< without a type for the wire of a bypass
  Role role = Role::Wire;
  std::vector<Course> courses;     ///< one for each of Settings::targets
  std::optional<Frame> coldSince;  ///< when it started from silence, if its input had already begun
  std::optional<Expiry> expiry;
  std::shared_ptr<Memories> memories = std::make_shared<Memories>();  ///< of its processor, for each channel
  std::vector<VoiceWeights> weights;

  bool isPlanned = false;   ///< it has been in a plan
  bool endWasTold = false;  ///< of its sound file

  // For the next plan only: its first state is this map of that voice's.
  std::shared_ptr<const std::vector<double>> stateMap;
  const Voice* mappedFrom = nullptr;

  // Where the last plan put the voice's lanes, counted across banks.
  std::size_t firstSlot = 0;
  int lanes = 0;
};

}  // namespace iird::patch
