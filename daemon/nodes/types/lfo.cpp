// A slow wave from -1 to 1. Its edges and corners are rounded, so that no shape makes a click.
#include <atomic>
#include <utility>

#include "dsp/shapes.hpp"
#include "engine/heirloom.hpp"
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

using engine::Frame;

enum class Wave { Sine, Triangle, Square, Ramp, Random, Steps };
const Choices<Wave> kWaves{{Wave::Sine, {"sine"}},     {Wave::Triangle, {"triangle"}},
                           {Wave::Square, {"square"}}, {Wave::Ramp, {"ramp", "saw"}},
                           {Wave::Random, {"random"}}, {Wave::Steps, {"steps"}}};

// clang-format off
const Parameter kWave{
    .names = {"shape"}, .kind = ValueKind::Word, .motion = crossfades(), .words = wordsOf(kWaves),
    .meaning = "an lfo's wave"};
const Parameter kPeriod{
    .names = {"period"}, .unit = Unit::Milliseconds, .lowest = 5, .highest = 86400000, .initial = 1000,
    .usual = {{50, 120000}}, .logarithmic = true, .motion = glides(),
    .meaning = "the time of one cycle, or from one random value to the next"};
const Parameter kPhase{
    .names = {"phase"}, .highest = 1, .isCyclic = true, .motion = glides(), .summary = Summary::UnlessInitial,
    .meaning = "how far into its cycle it starts"};
const Parameter kSeed{
    .names = {"seed"}, .kind = ValueKind::Integer, .highest = 1000000, .usual = {{0, 100}}, .motion = crossfades(),
    .summary = Summary::UnlessInitial, .meaning = "with the node's name, it picks the random values"};
// clang-format on

/// Counts cycles from the last change of speed, so that no error adds up however long it runs.
class CycleCounter {
 public:
  CycleCounter() = default;
  explicit CycleCounter(double start) : fraction_(start) {}

  /// `time` must not go backwards.
  double advanceTo(Frame time, double cyclesInFrame) {
    const double fraction = fraction_ + static_cast<double>(time - since_) * speed_;
    if (cyclesInFrame == speed_) return fraction;
    const double passed = std::floor(fraction);
    whole_ += static_cast<std::int64_t>(passed);
    since_ = time;
    speed_ = cyclesInFrame;
    return fraction_ = fraction - passed;
  }

  /// To be added to what advanceTo() has returned.
  std::int64_t whole() const { return whole_; }
  double cyclesAt(Frame time) const {
    return static_cast<double>(whole_) + fraction_ + static_cast<double>(time - since_) * speed_;
  }

 private:
  std::int64_t whole_ = 0;
  double fraction_ = 0;
  Frame since_ = 0;
  double speed_ = 0;
};

/// The magnitude of x, but rounded within `width` of 0.
double roundedMagnitude(double x, double width) {
  const double t = x * x / (width * width);
  return t >= 1 ? std::abs(x) : width * (3 + t * (6 - t)) / 8;
}

/// For x from 0 to 1. Taylor's series, which is several times as fast as the library here, and within 1e-13.
double sineOfCycle(double x) {
  const double angle = 2 * design::kPi * std::max(std::min(x, 0.5 - x), x - 1);
  const double s = angle * angle;
  const double ss = s * s;
  const double low = 1 - s * (1.0 / 6) + ss * (1.0 / 120 - s * (1.0 / 5040));
  const double high = 1.0 / 362880 - s * (1.0 / 39916800) +
                      ss * (1.0 / 6227020800 - s * (1.0 / 1307674368000) + ss * (1.0 / 355687428096000));
  return angle * (low + ss * ss * high);
}

/// An edge of the wave is as wide as 20 ms of its own speed. A `phase` that moves faster would rush through it, and
/// click. So the faster the phase moves, the more of the wave's movement is held back and then let go gently.
class RushSmoother {
 public:
  explicit RushSmoother(double rate) : step_(-std::expm1(-dsp::kGridStep / (kStageMs * rate / 1000))) {}

  /// For each point of the grid. `rush` is how many times as fast as the cycle the phase moves.
  double next(double value, double rush) {
    const double movement = value - std::exchange(last_, value).value_or(value);
    // It dies away slowly, in case the phase comes to rest in the middle of an edge.
    rush = rush_ = std::max(rush, rush_ > 1e-3 ? rush_ * (1 - step_ / 6) : 0);
    if (rush == 0 && behind_.back() == 0) return value;
    const double weight = rush * rush * rush * rush;
    double ahead = 0;
    for (double& behind : behind_) {
      behind += movement * weight / (1 + weight);
      ahead = behind += step_ * (ahead - behind);
    }
    if (rush == 0 && std::ranges::all_of(behind_, [](double behind) { return std::abs(behind) < 1e-12; }))
      behind_ = {};
    return value - ahead;
  }

 private:
  static constexpr double kStageMs = 2;

  const double step_;
  double rush_ = 0;
  std::optional<double> last_;
  std::array<double, 4> behind_{};  ///< how far each of four low-passes in a row is behind the wave
};

class Lfo : public engine::Processor {
 public:
  /// With another shape or seed it goes on in the cycle of the voice before.
  Lfo(const Recipe& recipe, const Lfo* before)
      : wave_(kWaves.at(static_cast<std::size_t>(recipe.number(kWave))).first),
        seed_(dsp::scramble(dsp::seedOf(recipe.name) + static_cast<std::uint64_t>(recipe.number(kSeed)))),
        rate_(recipe.rate),
        counter_(before != nullptr ? before->cycles() : 0),
        cycles_(before != nullptr ? before->cycles() : 0),
        heirloom_(before != nullptr ? &before->heirloom_ : nullptr),
        smoother_(recipe.rate) {}

  int tunedNumbers() const override { return 2; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = 1000 / (kPeriod.valueIn(values) * rate_);
    numbers[1] = kPhase.valueIn(values);
  }

  void modulate(const dsp::Chunk& chunk, int first, const dsp::Spline& tuned, double* points) override {
    heirloom_.begin(chunk, counter_);
    CycleCounter counter = counter_;
    const int end = chunk.cells();
    for (int point = first; point < end; ++point) {
      const double speed = tuned.point(point)[0];
      // It runs ahead by as much as what it drives lags.
      const double cycles =
          counter.advanceTo(chunk.timeOf(point), speed) + tuned.point(point)[1] + dsp::Spline::kLag * speed;
      const std::int64_t whole = static_cast<std::int64_t>(cycles) - (cycles < 0 ? 1 : 0);
      points[point] = cycles - static_cast<double>(whole);
      if (wave_ == Wave::Sine) continue;
      const double edge = std::min(engine::kRoundingMs / 1000 * rate_ * speed, 0.25);
      // A jump gives the spline no earlier point that differs, and so stays a jump.
      const double shift = tuned.point(point)[1] - tuned.point(point - 1)[1];
      points[point] = smoother_.next(valueAt(counter.whole() + whole, points[point], edge),
                                     std::abs(shift) / (speed * dsp::kGridStep));
    }
    // In a loop of their own, the sines do not wait for one another.
    for (int point = first; wave_ == Wave::Sine && point < end; ++point) points[point] = sineOfCycle(points[point]);
    counter_ = counter;
    heirloom_.end(counter_);
    cycles_.store(counter.cyclesAt(chunk.start + chunk.frames), std::memory_order_relaxed);
  }

  double cycles() const override { return cycles_.load(std::memory_order_relaxed); }
  void startAtCycle(double cycles) override {
    counter_ = CycleCounter(cycles);
    cycles_ = cycles;
  }

 private:
  double randomOf(std::int64_t cycle) const {
    return dsp::randomAt(seed_ + static_cast<std::uint64_t>(cycle) * dsp::kScrambleStep);
  }

  /// `edge` is the share of a cycle that a jump takes. It ends where the jump belongs.
  double valueAt(std::int64_t cycle, double x, double edge) const {
    const auto jumpAt = [&](double place) { return dsp::sCurve(1 + (x - place) / edge); };
    switch (wave_) {
      case Wave::Sine: return sineOfCycle(x);
      case Wave::Triangle:
        return x < 0.5 ? 1 - 4 * roundedMagnitude(x - 0.25, edge / 2)
                       : 4 * roundedMagnitude(x - 0.75, edge / 2) - 1;
      case Wave::Square: return 1 - 2 * jumpAt(0.5) + 2 * jumpAt(1);
      case Wave::Ramp: return (2 * (x - jumpAt(1)) - 1 + edge) / (1 - edge / 2);
      case Wave::Random: return std::lerp(randomOf(cycle), randomOf(cycle + 1), dsp::sCurve(x));
      case Wave::Steps: break;
    }
    return std::lerp(randomOf(cycle), randomOf(cycle + 1), jumpAt(1));
  }

  const Wave wave_;
  const std::uint64_t seed_;
  const double rate_;
  CycleCounter counter_;
  std::atomic<double> cycles_;
  engine::Heirloom<CycleCounter> heirloom_;
  RushSmoother smoother_;
};

const Registration kLfoType({
    .names = {"lfo"},
    .place = 20,
    .ports = Ports::Modulator,
    .keys = {&kWave, &kPeriod, &kPhase, &kSeed},
    .periodKey = &kPeriod,
    .make =
        [](const Recipe& recipe) {
          return engine::Runner{.processor =
                                    std::make_unique<Lfo>(recipe, dynamic_cast<const Lfo*>(recipe.predecessor))};
        },
});

}  // namespace
}  // namespace iird::nodes
