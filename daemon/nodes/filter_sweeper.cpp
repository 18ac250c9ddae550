#include "nodes/filter_sweeper.hpp"

#include "nodes/filter_keys.hpp"
#include "nodes/filter_tuner.hpp"

namespace iird::nodes {
namespace {

using design::Type;
using dsp::Sweep;

std::optional<Sweep::Form> sweptFormOf(const design::Shape& shape) {
  if (shape.method != design::Method::Bilinear) return std::nullopt;
  switch (shape.type) {
    case Type::Lowpass: return Sweep::Form::Lowpass;
    case Type::Highpass: return Sweep::Form::Highpass;
    case Type::Bandpass: return Sweep::Form::Bandpass;
    case Type::Bandstop: return Sweep::Form::Bandstop;
    case Type::Peak:
    case Type::Notch:
    case Type::Allpass: return shape.order == 2 ? std::optional(Sweep::Form::Bell) : std::nullopt;
    case Type::Lowshelf:
    case Type::Highshelf:
    case Type::Sos:
    case Type::Tilt:
    case Type::Linkwitz: break;
  }
  return std::nullopt;
}

Sweep::Width readingOfQ(const design::Shape& shape) {
  if (shape.family == design::Family::Resonant) return Sweep::Width::Resonance;
  if (shape.type == Type::Lowpass || shape.type == Type::Highpass) return Sweep::Width::None;
  return shape.norm == design::Norm::Cookbook ? Sweep::Width::CookbookQ : Sweep::Width::Q;
}

}  // namespace

FilterSweeper::FilterSweeper(const design::Shape& shape, double rate)
    : kernels_(dsp::bestKernels()),
      sweep_{.form = sweptFormOf(shape).value_or(Sweep::Form::Bell),
             .rate = rate,
             .bellBand = shape.type == Type::Peak    ? 1.0
                         : shape.type == Type::Notch ? 0
                                                     : -1},
      suits_(sweptFormOf(shape)),
      isPeak_(shape.type == Type::Peak),
      usesRipple_(design::usesRipple(shape.family)),
      usesAttenuation_(design::usesAttenuation(shape.family)),
      fromQ_(readingOfQ(shape)) {
  if (suits_ && (usesRipple_ || usesAttenuation_)) lattice_ = std::make_unique<design::PrototypeLattice>();
}

FilterSweeper::Losses FilterSweeper::lossesAt(const engine::Courses& courses, int point) const {
  return {usesRipple_ ? courses.at(*kRipple.motion.glide, point) : 0,
          usesAttenuation_ ? courses.at(*kAttenuation.motion.glide, point) : 0};
}

void FilterSweeper::notePoint(engine::GlideValues values) {
  last_ = {usesRipple_ ? values[kRipple.motion.glide->index] : 0,
           usesAttenuation_ ? values[kAttenuation.motion.glide->index] : 0};
  resting_ = nullptr;
}

/// Returns for how many points they hold. Whether a point is taken from the lattice depends only on it and the one
/// before, and so not on where chunks begin.
int FilterSweeper::choosePrototypes(const engine::Courses& courses, int first, int count,
                                    design::Designer& designer, std::array<dsp::Course, 4>& shares) {
  using Lattice = design::PrototypeLattice;
  sweep_.shares = nullptr;
  int done = lattice_ ? 0 : count;
  while (done < count && lossesAt(courses, first + done) == last_) ++done;
  if (done > 0) {
    if (resting_ == nullptr) resting_ = &designer.prototypeFor(std::exp(last_[0]), last_[1]);
    sweep_.prototypes[0] = resting_;
    return done;
  }
  resting_ = nullptr;
  const int moving = lossesAt(courses, first)[0] != last_[0] ? 0 : 1;
  const auto axis = moving == 0 ? Lattice::Axis::Ripple : Lattice::Axis::Attenuation;
  const double cell = std::floor(Lattice::placeOf(axis, lossesAt(courses, first)[moving]));
  Losses reached = last_;
  for (shares = {}; done < count; ++done) {
    const Losses losses = lossesAt(courses, first + done);
    const double fraction = Lattice::placeOf(axis, losses[moving]) - cell;
    if (losses[moving] == reached[moving] || losses[1 - moving] != reached[1 - moving] || fraction < 0 ||
        fraction >= 1)
      break;
    const std::array<double, 4> own = Lattice::sharesAt(fraction);
    for (int node = 0; node < 4; ++node) shares[node][done] = own[node];
    reached = losses;
  }
  const auto four =
      done > 0 ? lattice_->around(designer.shape(), axis, static_cast<int>(cell), last_[1 - moving]) : std::nullopt;
  if (!four) return 0;
  std::fill(shares[1].begin() + done, shares[1].end(), 1);
  sweep_.prototypes = *four;
  sweep_.shares = shares.data();
  last_ = reached;
  return done;
}

engine::Tuner::Swept FilterSweeper::sweep(const engine::Courses& courses, int first, dsp::SweptRows out,
                                          design::Designer& designer) {
  const double holdsQ = courses.at(kHoldsQGlide, first);
  if (!suits_ ||
      (fromQ_ != Sweep::Width::None && holdsQ != 1 && (holdsQ != 0 || fromQ_ == Sweep::Width::Resonance)))
    return {};
  if (courses.varies(kHoldsQGlide)) out.points = 1;
  std::array<dsp::Course, 4> shares;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  if (sweep_.form != Sweep::Form::Bell) out.points = choosePrototypes(courses, first, out.points, designer, shares);
  if (out.points == 0) return {};
  const dsp::Course frequency = courses.from(*kFreq.motion.glide, first);
  dsp::Course width;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  dsp::Course gain;   // NOLINT(cppcoreguidelines-pro-type-member-init)
  if (fromQ_ != Sweep::Width::None) width = courses.from(*(holdsQ == 1 ? kQ : kBandwidth).motion.glide, first);
  if (isPeak_) gain = courses.from(*kGain.motion.glide, first);
  sweep_.width = holdsQ == 1 || fromQ_ == Sweep::Width::None ? fromQ_ : Sweep::Width::Bandwidth;
  sweep_.logFrequency = &frequency;
  sweep_.logWidth = &width;
  sweep_.gain = isPeak_ ? &gain : nullptr;
  return {out.points, kernels_.designSweep(sweep_, out) || sweep_.shares != nullptr};
}

}  // namespace iird::nodes
