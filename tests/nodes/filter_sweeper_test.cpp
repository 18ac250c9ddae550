// The vector design of a gliding filter against the scalar one, for each kind of processor.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>

#include "engine/tuner.hpp"
#include "model/config.hpp"
#include "nodes/filter_keys.hpp"
#include "nodes/settings.hpp"

namespace iird::nodes {
namespace {

class FilterSweep : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  double between(double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(bits_));
  }
  const char* oneOf(std::initializer_list<const char*> words) { return words.begin()[bits_() % words.size()]; }

  /// Nothing if the draw is refused.
  std::optional<Node> drawFilter() {
    Node node;
    Warnings ignored;
    const auto set = [&](const Parameter& key, protocol::Value value) {
      node.set(key, protocol::Values{std::move(value)}, kDefaultRate, Range::Clamp, ignored);
    };
    try {
      set(kType, std::string(oneOf({"lowpass", "highpass", "bandpass", "bandstop", "peak", "notch", "allpass"})));
      set(kFamily,
          std::string(oneOf({"butterworth", "chebyshev", "inverse-chebyshev", "elliptic", "bessel", "resonant"})));
      if (bits_() % 3 == 0) set(kNorm, std::string("cookbook"));
      set(kOrder, static_cast<std::int32_t>(bits_() % 3 == 0 ? 2 : 1 + bits_() % 12));
      set(kFreq, between(5, 23000));
      bits_() % 2 == 0 ? set(kQ, between(0.1, 100)) : set(kBandwidth, between(1, 20000));
      set(kGain, between(1, 41) - 21);
      set(kRipple, between(0.01, 3));
      set(kAttenuation, between(20, 120));
      node.settle(kDefaultRate, ignored);
      return node;
    } catch (const Refusal&) {
      return std::nullopt;
    }
  }

  /// The largest relative difference of a coefficient once `moved` has changed a little. Nothing if it is not
  /// swept.
  static std::optional<double> errorOf(const Node& node, const Parameter& moved) {
    const Settings settings = settingsOf(node, kDefaultRate);
    std::vector<double> values = tuningAt(settings.targets);
    const auto tuner = node.type().make({settings.layout, values, "", kDefaultRate, {}}).tuner;
    design::Sections sections;
    tuner->design(values, sections);
    values[moved.motion.glide->index] -= 0.003;
    engine::Glides glides(static_cast<int>(values.size()), 0);
    for (int index = 0; index < glides.size(); ++index) glides.edit(index).jump(values[index]);
    glides.advanceTo(0);
    std::vector<double> row(sections.size() * dsp::kCoefficients);
    std::vector<double> dampings(sections.size(), 1e9);
    if (tuner->sweep({glides, {}, 0, 0, 1}, 0, {1, row.data(), row.size(), dampings.data()}).points == 0) return {};
    tuner->design(values, sections);
    double error = 0;
    for (std::size_t index = 0; index < sections.size(); ++index) {
      std::array<double, dsp::kCoefficients> exact{};
      dsp::fold(sections[index], exact.data());
      const double taps =
          std::abs(exact[dsp::kDirect]) + std::abs(exact[dsp::kFromBand]) + std::abs(exact[dsp::kFromLow]);
      for (int which = 0; which < dsp::kCoefficients; ++which) {
        const double scale = which == dsp::kDecay ? 1 : which < dsp::kDirect ? exact[which] : taps;
        const double own = std::abs(row[index * dsp::kCoefficients + which] - exact[which]) / scale;
        error = std::isnan(own) ? HUGE_VAL : std::max(error, own);
      }
    }
    return error;
  }

  void expectWithin(const Parameter& moved, double tolerance) {
    int swept = 0;
    for (int draw = 0; draw < 600; ++draw) {
      const std::optional<Node> node = drawFilter();
      const std::optional<double> error = node ? errorOf(*node, moved) : std::nullopt;
      if (!error) continue;
      ++swept;
      model::Graph graph;
      graph.nodes.emplace("drawn", *node);
      ASSERT_LT(*error, tolerance) << model::writeGraph(graph);
    }
    EXPECT_GT(swept, 150);
  }

 private:
  std::mt19937 bits_{1};
};

TEST_P(FilterSweep, GivesTheDesignersFilterWhileTheFrequencyMoves) { expectWithin(kFreq, 1e-9); }

TEST_P(FilterSweep, ComesCloseToItWhileALossMoves) {
  expectWithin(kRipple, 1e-4);
  expectWithin(kAttenuation, 1e-4);
}

INSTANTIATE_TEST_SUITE_P(, FilterSweep, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& each) { return hwy::TargetName(each.param); });

}  // namespace
}  // namespace iird::nodes
