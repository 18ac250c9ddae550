#include "dsp/glide.hpp"

#include <gtest/gtest.h>

#include <random>

namespace iird::dsp {
namespace {

constexpr double kRounding = 960;

TEST(Glide, AnHourIsStraightAndEndsExactly) {
  constexpr Frame kHour = Frame{3600} * 48000;
  Glide glide(2);
  glide.moveTo(10, 100, kHour, kRounding);
  EXPECT_EQ(glide.advanceTo(100), 2);
  EXPECT_NEAR(glide.advanceTo(100 + kHour / 4), 4, 1e-9);
  EXPECT_EQ(glide.advanceTo(100 + kHour), 10);
  EXPECT_FALSE(glide.moving());
}

TEST(Glide, AnyFlurryOfTargetsStaysInRangeWithoutACorner) {
  std::mt19937 bits(1);
  Glide glide(0.5);
  std::array<double, 2> past{0.5, 0.5};
  for (Frame now = 0; now < 400000; ++now) {
    if (bits() % (now % 100000 < 50000 ? 10 : 700) == 0) {
      const auto target = static_cast<double>(bits() % 2);
      glide.moveTo(target, now, kRounding * static_cast<double>(1 + bits() % 4), kRounding);
    }
    const double value = glide.advanceTo(now);
    ASSERT_TRUE(value >= 0 && value <= 1) << now;
    // A corner in a straight ramp of this length would be 1e-3.
    ASSERT_LT(std::abs(value - 2 * past[0] + past[1]), 5e-5) << now;
    past = {value, past[0]};
  }
}

}  // namespace
}  // namespace iird::dsp
