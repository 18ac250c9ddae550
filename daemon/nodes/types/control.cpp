// A modulator that gives its value: one fader for many parameters.
#include "nodes/catalog.hpp"
#include "nodes/modulator_keys.hpp"

namespace iird::nodes {
namespace {

class Control : public engine::Processor {
 public:
  int tunedNumbers() const override { return 1; }
  void tune(engine::GlideValues values, double* numbers) const override { numbers[0] = kValue.valueIn(values); }

  void modulate(const dsp::Chunk& chunk, int first, const dsp::Spline& tuned, double* points) override {
    for (int point = first; point < chunk.cells(); ++point) points[point] = *tuned.point(point);
  }
};

const Registration kControlType({
    .names = {"control"},
    .place = 22,
    .ports = Ports::Modulator,
    .keys = {&kValue},
    .make = [](const Recipe& /*recipe*/) { return engine::Runner{.processor = std::make_unique<Control>()}; },
});

}  // namespace
}  // namespace iird::nodes
