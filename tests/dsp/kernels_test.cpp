// Every kernel, on every vector target that the machine can run, against plain arithmetic.
// This file needs only the design and dsp layers, so that it can be cross-compiled.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>
#include <random>

#include "design/designer.hpp"
#include "design/invariance.hpp"
#include "dsp/denormals.hpp"
#include "dsp/spline.hpp"
#include "dsp/steady.hpp"

namespace iird::dsp {
namespace {

constexpr std::size_t kAudioSize = std::size_t{kMaxChunk} * kLanes;

LaneMemory randomAudio(std::mt19937& bits) {
  LaneMemory audio(kAudioSize);
  for (double& sample : audio) sample = std::uniform_real_distribution(-1.0, 1.0)(bits);
  return audio;
}

/// One lane's filter, and a plain run of it.
class Reference {
 public:
  Reference(int order, int variety, bool parallel, bool moves)
      : filter_{{.type = static_cast<design::Type>(variety % 2),
                 .family = design::Family::Elliptic,
                 .order = order,
                 .method = parallel ? design::Method::Step : design::Method::Bilinear},
                {.frequency = 300.0 * (1 + variety), .attenuation = 100}},
        sections_((order + 1) / 2),
        moves_(moves),
        spline_(static_cast<std::size_t>(sections_) * kCoefficients),
        state_(sections_) {
    spline_.reset([this](double* row) { evaluate(0, row); });
    spline_.wake();
  }

  LanePath advance(const Chunk& chunk) {
    spline_.advance(chunk, [this](Frame time, double* row) { return evaluate(time, row); });
    return {spline_.points(), spline_.width(), sections_};
  }

  /// `position` counts from the start of the chunk's first grid cell.
  double next(double x, int position) {
    const double t = (position % kGridStep) / double{kGridStep};
    const std::size_t width = spline_.width();
    double sum = 0;
    for (int section = 0; section < sections_; ++section) {
      const double* p = spline_.points() + (spline_.moving() ? position / kGridStep * width : 0) +
                        section * std::size_t{kCoefficients};
      std::array<double, kCoefficients> c{};
      for (std::size_t i = 0; i < c.size(); ++i)
        c[i] = (1 - t) * (1 - t) / 2 * p[i] + (0.5 + t - t * t) * p[width + i] + t * t / 2 * p[2 * width + i];
      const double y = step(c.data(), x, state_[section][0], state_[section][1]);
      sum += y;
      if (filter_.shape.method == design::Method::Bilinear) sum = x = y;
    }
    return sum;
  }

 private:
  bool evaluate(Frame time, double* row) const {
    design::Filter now = filter_;
    if (moves_) now.tuning.frequency *= 1 + static_cast<double>(time) / 300;
    for (const design::Section& section : design::sectionsOf(now))
      fold(section, std::exchange(row, row + kCoefficients));
    return true;
  }

  design::Filter filter_;
  int sections_;
  bool moves_;
  Spline spline_;
  std::vector<std::array<double, 2>> state_;
};

class KernelTest : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(GetParam());
    kernels_ = bestKernels();
    ASSERT_STREQ(kernels_.target, hwy::TargetName(GetParam()));
  }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  enum class Form { Scaled, Across, Moving, MovingTogether };

  void run(Form form, const FilterJob& job, const LanePaths& paths) const {
    LaneMemory rows(static_cast<std::size_t>(job.sections) * scaled::kRows * kLanes);
    if (form >= Form::Moving) return kernels_.filterMoving(job, paths);
    prepareScaled(std::span(paths).first(job.lanes), job.sections, job.parallel, rows.data());
    std::vector<SteadySection> steady(job.sections);
    for (int index = 0; index < job.sections; ++index)
      steady[index] = {&rows[index * scaled::kRows * kLanes], job.state + index * kStates * kLanes};
    (form == Form::Scaled ? kernels_.filterScaled : kernels_.filterAcross)(
        {job.in, job.out, steady, job.lanes, job.parallel, job.chunk.frames});
  }

  /// The largest difference from the reference, over chunks of awkward lengths.
  double errorOf(Form form, int lanes, int order, bool parallel = false) {
    const bool same = form == Form::MovingTogether;
    std::vector<Reference> references;
    references.reserve(lanes);
    for (int lane = 0; lane < lanes; ++lane)
      references.emplace_back(same ? order : std::max(order - lane, 1), same ? 0 : lane, parallel,
                              form >= Form::Moving);
    LaneMemory state(std::size_t{design::kMaxSections} * kStates * kLanes);
    double worst = 0;
    Frame start = 0;
    for (const int frames : {128, 1, 7, 8, 61, 128, 19, 127}) {
      const Chunk chunk{std::exchange(start, start + frames), frames};
      const LaneMemory in = randomAudio(bits_);
      LaneMemory out(kAudioSize);
      LanePaths paths{};
      for (int lane = 0; lane < lanes; ++lane) paths[lane] = references[lane].advance(chunk);
      if (same) paths.fill(paths[0]);
      run(form, {in.data(), out.data(), state.data(), (order + 1) / 2, lanes, parallel, chunk}, paths);
      for (int at = 0; at < frames * kLanes; ++at) {
        if (at % kLanes >= lanes) continue;
        const double error = std::abs(out[at] - references[at % kLanes].next(in[at], chunk.phase() + at / kLanes));
        worst = error <= worst || std::isnan(worst) ? worst : error;
      }
    }
    return worst;
  }

  Kernels kernels_{};
  std::mt19937 bits_{1};
};

TEST_P(KernelTest, FiltersMatchPlainArithmetic) {
  for (const int order : {1, 4, 5, 8, 11, 20, 31}) {
    for (const int lanes : {1, 2, 3, 8}) {
      SCOPED_TRACE(testing::Message() << "order " << order << ", lanes " << lanes);
      for (const Form form : {Form::Scaled, Form::Across, Form::Moving, Form::MovingTogether}) {
        EXPECT_LT(errorOf(form, lanes, order), 1e-11);
        if (form != Form::Across && order <= design::kMaxInvariantOrder) {
          EXPECT_LT(errorOf(form, lanes, order, true), 1e-11);
        }
      }
    }
  }
}

TEST_P(KernelTest, ShuffleTakesOnlyWhatHasAGain) {
  LaneMemory in = randomAudio(bits_);
  for (std::size_t at = 4; at < kAudioSize; at += kLanes) in[at] = HUGE_VAL;
  const Shuffle lanes{{7, 0, 0, 4, 2, 5, 1, 6}, {1, 2, -1, 0, 0.5, 1, 1, 3}};
  LaneMemory out(kAudioSize, 1);
  kernels_.shuffle(in.data(), lanes, out.data(), kMaxChunk);
  for (std::size_t at = 0; at < kAudioSize; ++at) {
    const std::size_t lane = at % kLanes;
    ASSERT_NEAR(out[at], lane == 3 ? 1 : 1 + lanes.gains[lane] * in[at - lane + lanes.from[lane]], 1e-15);
  }
}

TEST_P(KernelTest, SumsAndFanOut) {
  const LaneMemory in = randomAudio(bits_);
  const LaneMemory gains = randomAudio(bits_);
  std::vector<Term> terms(6);
  for (int lane = 0; lane < 6; ++lane) terms[lane] = {&in[lane], &gains[lane * kLanes]};
  LaneMemory out(kAudioSize);
  kernels_.spread(terms, false, out.data(), kMaxChunk);
  kernels_.addAcross(in.data(), &out[3], kMaxChunk);
  for (std::size_t at = 0; at < kAudioSize; ++at) {
    const double* frame = &in[at - at % kLanes];
    double sum = at % kLanes == 3 ? std::accumulate(frame, frame + kLanes, 0.0) : 0;
    for (int lane = 0; lane < 6; ++lane) sum += frame[lane] * gains[lane * kLanes + at % kLanes];
    ASSERT_NEAR(out[at], sum, 1e-14);
  }
}

TEST_P(KernelTest, GainsAndMeters) {
  const LaneMemory in = randomAudio(bits_);
  const LaneMemory gains = randomAudio(bits_);
  LaneMemory out(kAudioSize);
  kernels_.mix(std::array{Term{in.data(), gains.data()}}, false, out.data(), kMaxChunk);
  kernels_.shape(in.data(), gains.data(), true, out.data(), kMaxChunk);
  for (std::size_t at = 0; at < kAudioSize; ++at)
    ASSERT_NEAR(out[at], in[at] * (gains[at % kLanes] + gains[at / kLanes]), 1e-15);

  std::array<double, kLanes> peaks{};
  std::array<double, kLanes> energies{};
  kernels_.measure(in.data(), 2, peaks.data(), energies.data());
  EXPECT_EQ(peaks[5], std::max(std::abs(in[5]), std::abs(in[13])));
  EXPECT_DOUBLE_EQ(energies[5], in[5] * in[5] + in[13] * in[13]);
}

TEST_P(KernelTest, SamplesComeInFiniteAndGoOutUnderTheCeiling) {
  for (const int lanes : {7, 8}) {
    std::array<float, kLanes> samples{0.25F, NAN, 2, -2, INFINITY, -0.25F, NAN, 0};
    LaneMemory audio(kAudioSize);
    EXPECT_EQ(kernels_.read(samples.data(), kLanes, lanes, audio.data(), 1), 3);
    audio[1] = NAN;
    audio[6] = -HUGE_VAL;
    EXPECT_EQ(kernels_.write(audio.data(), lanes, 0.5F, samples.data(), kLanes, 1), 4);
    EXPECT_EQ(samples, (std::array<float, kLanes>{0.25F, 0, 0.5F, -0.5F, 0, -0.25F, -0.5F, 0}));
  }
}

TEST_P(KernelTest, FewChannelsGoInAndOutWithoutTouchingWhatLiesBeyond) {
  for (int channels = 1; channels <= kLanes; ++channels) {
    for (int frames = 1; frames <= 2 * kLanes; ++frames) {
      const int count = channels * frames;
      std::vector<float> samples(count + kLanes, NAN);
      std::iota(samples.begin(), samples.begin() + count, 0.0F);
      LaneMemory audio(std::size_t{kMaxChunk} * kLanes);
      EXPECT_EQ(kernels_.read(samples.data(), channels, channels, audio.data(), frames), 0);
      std::vector<float> written(samples.size(), -1);
      EXPECT_EQ(kernels_.write(audio.data(), channels, 0, written.data(), channels, frames), count - 1);
      EXPECT_EQ(kernels_.write(audio.data(), channels, 999, written.data(), channels, frames), 0);
      std::fill_n(samples.begin() + count, kLanes, -1);
      EXPECT_EQ(written, samples);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, KernelTest, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& each) { return hwy::TargetName(each.param); });

TEST(Denormals, AreFlushedOnlyWhileAsked) {
  volatile double tiny = 1e-300;
  volatile double product = 0;
  {
    const FlushDenormals flush;
    product = tiny * 1e-10;
  }
  EXPECT_EQ(+product, 0);
  EXPECT_GT(tiny * 1e-10, 0);
}

}  // namespace
}  // namespace iird::dsp
