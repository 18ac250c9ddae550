#include "nodes/filter_keys.hpp"

#include "design/equaliser.hpp"
#include "nodes/filter_tuner.hpp"
#include "nodes/limits.hpp"

namespace iird::nodes {
namespace {

using design::Family;
using design::Method;
using design::Norm;

constexpr double kLowHz = design::kLowestFrequency;
constexpr double kHighHz = design::highestFrequency(kHighestRate);

const Choices<Family> kFamilies{{Family::Butterworth, {"butterworth", "butter"}},
                                {Family::Chebyshev, {"chebyshev", "cheby1"}},
                                {Family::InverseChebyshev, {"inverse-chebyshev", "cheby2"}},
                                {Family::Elliptic, {"elliptic", "ellip", "cauer"}},
                                {Family::Bessel, {"bessel"}},
                                {Family::LinkwitzRiley, {"linkwitz-riley"}},
                                {Family::Resonant, {"resonant"}}};
const Choices<Norm> kNorms{{Norm::Textbook, {"textbook"}},
                           {Norm::HalfPower, {"3db"}},
                           {Norm::Delay, {"delay"}},
                           {Norm::Phase, {"phase"}},
                           {Norm::Cookbook, {"cookbook"}}};
const Choices<Method> kMethods{
    {Method::Bilinear, {"bilinear"}}, {Method::Impulse, {"impulse"}}, {Method::Step, {"step"}}};

}  // namespace

// Aliased sliders keep to the words of the first release, so that none of those has moved.
// clang-format off
const Parameter kFamily{
    .names = {"family"}, .kind = ValueKind::Word, .usual = {{0, 5}}, .motion = crossfades(), .words = wordsOf(kFamilies),
    .meaning = "the analog prototype of a low-, high- or band filter"};
const Parameter kPass{
    .names = {"pass"}, .kind = ValueKind::Edges, .unit = Unit::Hertz, .lowest = kLowHz, .highest = kHighHz,
    .logarithmic = true, .motion = actsThrough(kFreq), .meaning = "one or two pass edges of a specification"};
const Parameter kStop{
    .names = {"stop"}, .kind = ValueKind::Edges, .unit = Unit::Hertz, .lowest = kLowHz, .highest = kHighHz,
    .logarithmic = true, .motion = actsThrough(kFreq), .meaning = "one or two stop edges of a specification"};
const Parameter kOrder{
    .names = {"order"}, .kind = ValueKind::Integer, .lowest = 1, .highest = design::kMaxOrder, .initial = 2,
    .motion = crossfades(), .meaning = "the prototype's order; band types have twice as many poles"};
const Parameter kFreq{
    .names = {"freq"}, .unit = Unit::Hertz, .lowest = kLowHz, .highest = kHighHz, .initial = 1000,
    .logarithmic = true, .motion = glides(), .meaning = "cutoff, centre, or a sine's pitch"};
const Parameter kBand{
    .names = {"band"}, .kind = ValueKind::Edges, .unit = Unit::Hertz, .lowest = kLowHz, .highest = kHighHz,
    .logarithmic = true, .motion = actsThrough(kBandwidth), .summary = Summary::Never,
    .meaning = "two edges: another way to set freq and bandwidth"};
const Parameter kBandwidth{
    .names = {"bandwidth"}, .unit = Unit::Hertz, .lowest = design::kLowestBandwidth, .highest = kHighHz,
    .initial = 1000, .usual = {{1, 20000}}, .logarithmic = true, .motion = glidesInPlaceOf(nullptr, takeOverWidth),
    .meaning = "distance between the edges; held while freq moves if set after q"};
const Parameter kQ{
    .names = {"q"}, .lowest = 0.01, .highest = 10000, .initial = 1, .usual = {{0.1, 100}}, .logarithmic = true,
    .motion = glidesInPlaceOf(&kBandwidth, takeOverWidth),
    .meaning = "freq / bandwidth; held while freq moves if set after bandwidth"};
const Parameter kSpec{
    .names = {"spec"}, .kind = ValueKind::Switch, .highest = 1, .motion = actsThrough(kFreq),
    .summary = Summary::UnlessInitial, .meaning = "whether order, freq and width follow pass and stop"};
const Parameter kRipple{
    .names = {"ripple"}, .unit = Unit::Decibels, .lowest = 0.0001, .highest = 40, .initial = 1, .usual = {{0.01, 12}},
    .logarithmic = true, .motion = glides(), .meaning = "largest loss in the pass band"};
const Parameter kAttenuation{
    .names = {"attenuation"}, .unit = Unit::Decibels, .lowest = 1, .highest = 200, .initial = 60, .usual = {{10, 140}},
    .motion = glides(), .meaning = "least loss in the stop band"};
const Parameter kNorm{
    .names = {"norm"}, .kind = ValueKind::Word, .usual = {{0, 3}}, .motion = crossfades(),
    .summary = Summary::UnlessInitial, .words = wordsOf(kNorms), .meaning = "what freq marks, or how q is read"};
const Parameter kMethod{
    .names = {"method"}, .kind = ValueKind::Word, .motion = crossfades(), .summary = Summary::UnlessInitial,
    .words = wordsOf(kMethods), .meaning = "how the analog filter is made digital"};
const Parameter kGain{
    .names = {"gain"}, .unit = Unit::Decibels, .lowest = -60, .highest = 60, .usual = {{-24, 24}}, .motion = glides(),
    .meaning = "boost or cut of a peak or shelf"};
const Parameter kOctaves{
    .names = {"octaves"}, .lowest = 0.0001, .highest = 20, .initial = 1, .usual = {{0.05, 6}}, .logarithmic = true,
    .motion = actsThrough(kBandwidth), .summary = Summary::Never, .meaning = "another way to set the width"};
const Parameter kSlope{
    .names = {"slope"}, .lowest = 0.01, .highest = 100, .initial = 12, .usual = {{3, 15}},
    .motion = actsThrough(kBandwidth), .summary = Summary::Never,
    .meaning = "another way to set a shelf's q, in dB an octave; 12 is the steepest without a bump"};
const Parameter kPoles{
    .names = {"poles"}, .kind = ValueKind::Integer, .lowest = 1, .highest = design::kMaxShelfPoles, .initial = 2,
    .motion = crossfades(), .summary = Summary::UnlessInitial, .meaning = "the order of a shelf or an allpass"};
const Parameter kTargetFreq{
    .names = {"target_freq"}, .unit = Unit::Hertz, .lowest = kLowHz, .highest = kHighHz, .initial = 30,
    .usual = {{10, 200}}, .logarithmic = true, .motion = glides(),
    .meaning = "the resonance that a Linkwitz transform gives a box"};
const Parameter kTargetQ{
    .names = {"target_q"}, .lowest = 0.01, .highest = 100, .initial = 0.707, .usual = {{0.3, 2}}, .logarithmic = true,
    .motion = glides(), .meaning = "the q that it gives the box"};
// clang-format on

Family familyOf(const Node& node) { return node.choice(kFamily, kFamilies); }
Norm normOf(const Node& node) { return node.choice(kNorm, kNorms); }
Method methodOf(const Node& node) { return node.choice(kMethod, kMethods); }

Spellings comparableFamilies() {
  Spellings names;
  for (const auto& [family, spellings] : kFamilies) {
    // The other two are made from a Butterworth.
    if (family != Family::LinkwitzRiley && family != Family::Resonant) names.push_back(spellings.front());
  }
  return names;
}

}  // namespace iird::nodes
