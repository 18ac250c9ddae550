#include "patch/running_voice.hpp"

namespace iird::patch {
namespace {

Role roleOf(nodes::Ports ports, const Voice& voice) {
  switch (ports) {
    case nodes::Ports::DeviceInput: return Role::Input;
    case nodes::Ports::DeviceOutput: return Role::Output;
    case nodes::Ports::Source: return Role::Source;
    case nodes::Ports::Modulator: return Role::Modulator;
    case nodes::Ports::Follower:
    case nodes::Ports::Through: break;
  }
  return voice.processor() != nullptr ? Role::Processor : voice.tuner() != nullptr ? Role::Filter : Role::Wire;
}

}  // namespace

std::size_t glideOf(const nodes::Parameter& clock) {
  const auto all = nodes::glidingParameters();
  return static_cast<std::size_t>(std::ranges::find(all, &clock) - all.begin());
}

std::vector<Target> gainsOf(const Settings& settings) {
  std::vector<Target> gains = settings.targets;
  std::erase_if(gains, isTuning);
  return gains;
}

double Course::at(Frame frame) const {
  if (frame >= end) return target.value;
  return std::lerp(from, target.value,
                   std::max(0.0, static_cast<double>(frame - start) / static_cast<double>(end - start)));
}

Course::Rest Course::restAt(Frame frame, double rate) const {
  return {at(frame), target.value, static_cast<double>(std::max<Frame>(0, end - frame)) * 1000 / rate};
}

void Course::setOff(Target next, Frame now, Frame arrival) { *this = {next, at(now), now, arrival}; }

RunningVoice RunningVoice::of(const Settings& settings, const std::string& name, double rate,
                              const FileOpener& openFile, const RunningVoice* before) {
  const nodes::NodeType& type = *settings.layout.type;
  const std::vector<double> tuning = nodes::tuningAt(settings.targets);
  nodes::Recipe recipe{settings.layout, tuning, name, rate, openFile};
  if (before != nullptr) {
    recipe.layoutBefore = &before->layout;
    recipe.predecessor = before->voice->processor();
  }
  RunningVoice running{
      std::make_unique<Voice>(type.make ? type.make(recipe) : Runner(), tuning, gainsOf(settings), rate),
      settings.layout};
  running.role = roleOf(type.ports, *running.voice);
  for (const Target& target : settings.targets) running.courses.push_back({target});
  return running;
}

std::vector<Target> RunningVoice::targetsAt(Frame frame) const {
  std::vector<Target> targets;
  targets.reserve(courses.size());
  for (const Course& course : courses) targets.push_back({course.target.glide, course.at(frame)});
  return targets;
}

MorphFilter filterOf(const Layout& layout, const std::vector<Target>& targets, double rate) {
  // A voice's own tuner belongs to the audio thread, so this makes another.
  const std::vector<double> tuning = nodes::tuningAt(targets);
  const auto tuner = layout.type->make({layout, tuning, {}, rate, {}}).tuner;
  MorphFilter filter{.parallel = tuner->parallel()};
  tuner->design(tuning, filter.sections);
  return filter;
}

}  // namespace iird::patch
