#include "engine/voice.hpp"

#include <utility>

#include "design/transform.hpp"
#include "dsp/coefficients.hpp"

namespace iird::engine {
namespace {

std::optional<design::Designer> designerFor(const Settings& settings, double rate) {
  if (settings.layout.kind != Kind::Filter) return std::nullopt;
  return design::Designer(
      {settings.layout.shape, {.ripple = settings.ripple, .attenuation = settings.attenuation}, rate});
}

design::Sections firstSections(Kind kind, std::optional<design::Designer>& designer, const Settings& settings,
                               double rate) {
  design::Sections sections;
  if (designer) designer->design({.ripple = settings.ripple, .attenuation = settings.attenuation}, sections);
  return kind == Kind::Pink ? dsp::pinkSections(rate) : sections;
}

}  // namespace

std::array<Target, kLayout> targetsOf(const Settings& settings) {
  return {{{Control::Frequency, std::log(settings.frequency)},
           {settings.widthIsQ ? Control::Quality : Control::Bandwidth, std::log(settings.width)},
           {Control::Ripple, std::log(settings.ripple)},
           {Control::Attenuation, settings.attenuation},
           {Control::Gain, settings.gain},
           {Control::Level, settings.level},
           {Control::Open, settings.mute ? 0.0 : 1.0},
           {Control::Polarity, settings.invert ? -1.0 : 1.0},
           {Control::Share, settings.bypass ? 0.0 : 1.0}}};
}

Voice::Voice(const Settings& settings, double rate, std::unique_ptr<dsp::Source> source)
    : kind_(settings.layout.kind),
      rate_(rate),
      rounding_(kRoundingMs * rate / 1000),
      delay_(std::llround(settings.layout.milliseconds * rate / 1000)),
      source_(std::move(source)),
      designer_(designerFor(settings, rate)),
      designed_(firstSections(kind_, designer_, settings, rate)),
      sections_(static_cast<int>(designed_.size())),
      parallel_(designer_ && designer_->parallel()),
      hasWidth_(designer_ && settings.layout.shape.type > design::Type::Highpass),
      widestPlainQ_(designer_ && design::warpsWidth(settings.layout.shape) ? std::log(rate / 4) : HUGE_VAL),
      paths_{{{dsp::Spline(std::max(1, sections_ * dsp::kCoefficients))}, {dsp::Spline(1)}, {dsp::Spline(1)}}} {
  for (const Target& target : targetsOf(settings)) glide(target.control).jump(target.value);
  glide(Control::HoldsQuality).jump(settings.widthIsQ ? 1 : 0);
  glide(Control::Fade).jump(1);
  glide(Control::Onset).jump(1);
  for (const PathName path : {kTuning, kOutput, kInput}) {
    paths_[path].spline.reset([&](double* row) { evaluate(path, 0, row); });
    paths_[path].jumped = false;
  }
}

Voice::PathName Voice::pathOf(Control control) {
  if (control == Control::Onset) return kInput;
  return control < Control::Level ? kTuning : kOutput;
}

void Voice::move(Target target, Frame now, double length) {
  if (target.control == Control::Bandwidth || target.control == Control::Quality)
    holdWidth(target.control, now, length);
  setGlide(target.control, target.value, now, length);
}

void Voice::setGlide(Control control, double value, Frame now, double length) {
  Path& path = paths_[pathOf(control)];
  if (length == 0) {
    glide(control).jump(value);
    path.jumped = true;
  } else {
    glide(control).moveTo(value, now, length, rounding_);
    path.spline.wake();
  }
}

/// The measure of width that takes over starts from the width as it is, so the handover leaves no step.
void Voice::holdWidth(Control held, Frame now, double length) {
  const double wanted = held == Control::Quality ? 1 : 0;
  const dsp::Glide& holds = glide(Control::HoldsQuality);
  if (holds.target() == wanted) return;
  if (!holds.moving()) {
    const double frequency = glide(Control::Frequency).advanceTo(now);
    const double bandwidth = logBandwidthAt(now, frequency);
    glide(held).jump(held == Control::Quality ? frequency - bandwidth : bandwidth);
  }
  setGlide(Control::HoldsQuality, wanted, now, std::min(length, rounding_));
}

void Voice::inherit(const Voice& other, bool withOnset) {
  for (std::size_t index = 0; index < kControls; ++index) {
    const auto control = static_cast<Control>(index);
    const dsp::Glide& theirs = other.glides_[index];
    if (control == Control::Fade || (control == Control::Onset && !withOnset)) continue;
    if (!theirs.moving() || theirs.target() != glides_[index].target()) continue;
    glides_[index] = theirs;
    Path& path = paths_[pathOf(control)];
    path.jumped = true;
    path.spline.wake();
  }
}

bool Voice::advance(const dsp::Chunk& chunk) {
  const bool tuningJumped = paths_[kTuning].jumped;
  bool moving = tuningJumped;
  for (const PathName name : {kTuning, kOutput, kInput}) {
    Path& path = paths_[name];
    if (path.jumped) path.spline.reset([&](double* row) { evaluate(name, chunk.start, row); });
    path.jumped = false;
    path.spline.advance(chunk, [&](Frame time, double* row) { return evaluate(name, time, row); });
    moving = moving || path.spline.moving();
  }
  retuned_ = tuningJumped || tuning().moving();
  return moving;
}

double Voice::logBandwidthAt(Frame time, double logFrequency) {
  const double holds = glide(Control::HoldsQuality).advanceTo(time);
  double fromQ = logFrequency - glide(Control::Quality).advanceTo(time);
  if (fromQ > widestPlainQ_) fromQ = std::log(design::widthFromQ(std::exp(fromQ), rate_));
  return holds * fromQ + (1 - holds) * glide(Control::Bandwidth).advanceTo(time);
}

/// A narrow section holds its tone at 1 / k times the input's level, and would let it out as a burst when k rises.
/// So while k rises, the state is damped at just the rate that keeps it in proportion. Returns whether it is.
bool Voice::drain(bool gliding) {
  constexpr double kCritical = 2;
  bool draining = false;
  for (int index = 0; index < sections_; ++index) {
    design::Section& section = designed_[index];
    const double before = std::exchange(dampings_[index], section.k);
    if (!gliding || section.k <= before || section.firstOrder) continue;
    const double risePerFrame = 2 * (section.k - before) / (section.k + before) / dsp::kGridStep;
    const double wanted = risePerFrame * (section.g + 1 / section.g);
    const double extra = wanted / std::hypot(1.0, wanted / kCritical);
    section.k += extra;
    section.band += extra * section.high;  // the taps on the input and the two states stay as they were
    draining = true;
  }
  return draining;
}

bool Voice::evaluateTuning(Frame time, double* row) {
  const double frequency = glide(Control::Frequency).advanceTo(time);
  const double logBandwidth = logBandwidthAt(time, frequency);
  const design::Tuning tuning{hertz_(frequency), bandwidth_(hasWidth_ ? logBandwidth : 0),
                              ripple_(glide(Control::Ripple).advanceTo(time)),
                              glide(Control::Attenuation).advanceTo(time), glide(Control::Gain).advanceTo(time)};
  if (designer_) designer_->design(tuning, designed_);
  const bool draining = hasWidth_ && drain(!paths_[kTuning].jumped);
  if (sections_ == 0) *row = tuning.frequency / rate_;
  for (int index = 0; index < sections_; ++index) dsp::fold(designed_[index], row + index * dsp::kCoefficients);
  return draining;
}

bool Voice::evaluate(PathName path, Frame time, double* row) {
  const auto anyMoving = [this](Control first, Control last) {
    return std::any_of(&glide(first), &glide(last) + 1, [](const dsp::Glide& one) { return one.moving(); });
  };
  if (path == kTuning) {
    return evaluateTuning(time, row) || anyMoving(Control::Frequency, Control::Gain);
  }
  if (path == kInput) {
    *row = glide(Control::Onset).advanceTo(time);
    return glide(Control::Onset).moving();
  }
  *row = design::amplitudeOf(glide(Control::Level).advanceTo(time));
  for (const Control factor : {Control::Open, Control::Polarity, Control::Share, Control::Fade}) {
    *row *= glide(factor).advanceTo(time);
  }
  return anyMoving(Control::Level, Control::Fade);
}

}  // namespace iird::engine
