#include "engine/voice.hpp"

#include <utility>

#include "dsp/coefficients.hpp"

namespace iird::engine {
namespace {

constexpr std::array kEffects{Effect::Tuning, Effect::OutputGain, Effect::InputGain};

design::Sections firstSections(Tuner* tuner, GlideValues values) {
  design::Sections sections;
  if (tuner != nullptr) tuner->design(values, sections);
  return sections;
}

int rowWidth(int sections, const Processor* processor) {
  assert((sections == 0 || processor == nullptr || processor->tunedNumbers() == 0) && "only one of them is tuned");
  return std::max({1, sections * dsp::kCoefficients, processor != nullptr ? processor->tunedNumbers() : 0});
}

}  // namespace

Voice::Voice(Runner runner, GlideValues tuning, std::span<const Target> gains, double rate)
    : runner_(std::move(runner)),
      rate_(rate),
      designed_(firstSections(runner_.tuner.get(), tuning)),
      sections_(static_cast<int>(designed_.size())),
      parallel_(runner_.tuner && runner_.tuner->parallel()),
      input_{Glides(1, 1), dsp::Spline(1)},
      tuning_{Glides(static_cast<int>(tuning.size()), 0), dsp::Spline(rowWidth(sections_, processor()))},
      output_{outputGlidesAt(gains), dsp::Spline(1)} {
  for (int index = 0; index < tuning_.glides.size(); ++index) tuning_.glides.edit(index).jump(tuning[index]);
  for (const Effect effect : kEffects) restart(effect, {});
}

Voice::Track& Voice::trackOf(Effect effect) {
  switch (effect) {
    case Effect::InputGain: return input_;
    case Effect::Tuning: return tuning_;
    case Effect::OutputGain: break;
  }
  return output_;
}

dsp::Glide& Voice::glide(GlideId id) {
  assertAudioThread();
  return trackOf(id.effect).glides.edit(id.index);
}

void Voice::move(Target target, Frame now, double length) {
  if (target.takeOver != nullptr) target.takeOver(*this, target.glide, now, length);
  Track& track = trackOf(target.glide.effect);
  if (length == 0) {
    glide(target.glide).jump(target.value);
    track.jumped = true;
  } else {
    glide(target.glide).moveTo(target.value, now, length, kRoundingMs * rate_ / 1000);
    track.spline.wake();
  }
}

void Voice::inherit(const Voice& other, bool withOnset) {
  assertAudioThread();
  if (tuning_.glides.adopt(other.tuning_.glides)) tuning_.jumpIntoMotion();
  if (output_.glides.adopt(other.output_.glides, kFadeGlide.index)) output_.jumpIntoMotion();
  // With its spline too, as the least difference between the two inputs would click. Equal sizes allocate nothing.
  if (withOnset) input_ = other.input_;
}

void Voice::follow(GlideId own, const Voice& leader, GlideId theirs) {
  assert(own.effect == Effect::Tuning && theirs.effect == Effect::Tuning);
  dsp::Glide course = leader.tuning_.glides[theirs.index];
  course.shiftTo(glide(own).target());
  glide(own) = course;
  tuning_.jumpIntoMotion();
}

void Voice::restart(Effect effect, const dsp::Chunk& chunk) {
  Track& track = trackOf(effect);
  track.spline.reset([&](double* row) { evaluate(effect, chunk.start, 0, row); });
  track.jumped = false;
}

bool Voice::advance(const dsp::Chunk& chunk) {
  assertAudioThread();
  // The very first sample is already where the modulations put it.
  if (chunk.start == 0 && !modulations.empty()) tuning_.jumped = output_.jumped = true;
  const bool tuningJumped = tuning_.jumped;
  bool moving = tuningJumped;
  for (const Effect effect : kEffects) {
    Track& track = trackOf(effect);
    if (track.jumped) restart(effect, chunk);
    const bool isDriven = moves(modulations, effect);
    if (isDriven) track.spline.wake();
    if (effect == Effect::Tuning) {
      track.spline.advanceAtOnce(chunk, [&](Frame time, int count, double* rows) {
        return retune(Courses(track.glides, modulations, time, chunk.pointAt(time), count), rows) ||
               track.glides.moving() || isDriven;
      });
    } else {
      track.spline.advance(chunk, [&](Frame time, double* row) {
        return evaluate(effect, time, chunk.pointAt(time), row) || isDriven;
      });
    }
    moving = moving || track.spline.moving();
  }
  retuned_ = tuningJumped || tuning().moving();
  return moving;
}

void Voice::process(const dsp::Chunk& chunk, std::span<const Channel> channels) const {
  runner_.processor->process({chunk, channels, tuning()});
}

/// A narrow section holds its tone at 1 / k times the input's level, and would let it out as a burst when k rises.
/// So while k rises, the state is damped at just the rate that keeps it in proportion. Returns whether it is.
bool Voice::drain(bool gliding) {
  bool draining = false;
  for (int index = 0; index < sections_; ++index) {
    design::Section& section = designed_[index];
    const double before = std::exchange(dampings_[index], section.k);
    if (!gliding || section.k <= before || section.firstOrder) continue;
    const double risePerFrame = 2 * (section.k - before) / (section.k + before) / dsp::kGridStep;
    const double wanted = risePerFrame * (section.g + 1 / section.g);
    const double extra = wanted / std::hypot(1.0, wanted / dsp::kCriticalDamping);
    section.k += extra;
    section.band += extra * section.high;  // the taps on the input and the two states stay as they were
    draining = true;
  }
  return draining;
}

/// Returns whether the row will change again even if the values do not.
bool Voice::tune(GlideValues values, double* row) {
  if (runner_.processor) runner_.processor->tune(values, row);
  if (!runner_.tuner) return false;
  runner_.tuner->design(values, designed_);
  assert(std::ssize(designed_) == sections_);
  const bool draining = !parallel_ && drain(!tuning_.jumped);
  for (int index = 0; index < sections_; ++index) dsp::fold(designed_[index], row + index * dsp::kCoefficients);
  return draining;
}

/// The same for the rows of all a chunk's new points.
bool Voice::retune(const Courses& courses, double* rows) {
  const std::size_t stride = tuning_.spline.width();
  Tuner::Swept swept;
  for (int point = 0; point < courses.count(); point += swept.points) {
    double* row = rows + point * stride;
    swept = runner_.tuner
                ? runner_.tuner->sweep(courses, point, {courses.count() - point, row, stride, dampings_.data()})
                : Tuner::Swept();
    ModulatedValues room;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    if (swept.points == 0) swept = {1, tune(courses.allAt(point, room), row)};
  }
  return swept.willChange;
}

/// Writes the row for a point of the grid, and returns whether it is still moving.
bool Voice::evaluate(Effect effect, Frame time, int point, double* row) {
  Glides& glides = trackOf(effect).glides;
  ModulatedValues room;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const GlideValues values = modulated(glides.advanceTo(time), effect, modulations, point, room);
  switch (effect) {
    case Effect::Tuning: return tune(values, row) || glides.moving();
    case Effect::InputGain: *row = values[kOnsetGlide.index]; break;
    case Effect::OutputGain: *row = outputGainOf(values); break;
  }
  return glides.moving();
}

}  // namespace iird::engine
