#include "io/audio/sample_codec.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace iird::test {
namespace {

using Bytes = std::vector<std::uint8_t>;

constexpr io::SampleFormat kS16{2, 16};

Bytes encoded(io::SampleFormat format, const std::vector<float>& samples, bool dither = false) {
  const io::CardLayout layout{format, 1, static_cast<int>(samples.size()), true};
  Bytes bytes(layout.bytes());
  io::BlockEncoder(layout, dither).encode(samples.data(), 1, reinterpret_cast<std::byte*>(bytes.data()));
  return bytes;
}

std::vector<float> decoded(io::SampleFormat format, const Bytes& bytes) {
  std::vector<float> samples(bytes.size() / format.bytes);
  io::decodeBlock({format, 1, static_cast<int>(samples.size()), true},
                  reinterpret_cast<const std::byte*>(bytes.data()), samples.data(), 1);
  return samples;
}

TEST(SampleCodec, EachFormatHasItsOwnBytesForAHalfAndMinusAQuarter) {
  const std::vector<std::pair<io::SampleFormat, Bytes>> cases{
      {kS16, {0, 0x40, 0, 0xE0}},
      {{.bytes = 2, .bits = 16, .bigEndian = true}, {0x40, 0, 0xE0, 0}},
      {{3, 20}, {0, 0, 0x04, 0, 0, 0xFE}},
      {{3, 24}, {0, 0, 0x40, 0, 0, 0xE0}},
      {{4, 24}, {0, 0, 0x40, 0, 0, 0, 0xE0, 0xFF}},
      {{4, 32}, {0, 0, 0, 0x40, 0, 0, 0, 0xE0}},
      {{4, 32, true}, {0, 0, 0, 0x3F, 0, 0, 0x80, 0xBE}},
      {{.bytes = 1, .bits = 8, .isUnsigned = true}, {0xC0, 0x60}}};
  for (const auto& [format, bytes] : cases) {
    EXPECT_EQ(encoded(format, {0.5, -0.25}), bytes);
    EXPECT_THAT(decoded(format, bytes), testing::ElementsAre(0.5, -0.25));
    EXPECT_THAT(decoded(format, encoded(format, {2, 1, -1, -2}, true)),
                testing::Pointwise(testing::FloatNear(0.01), {1, 1, -1, -1}));
  }
}

TEST(SampleCodec, TheSpareByteOfA24BitSampleIsIgnored) {
  EXPECT_THAT(decoded({4, 24}, {0, 0, 0xE0, 0, 0, 0, 0x40, 0x7F}), testing::ElementsAre(-0.25, 0.5));
}

TEST(SampleCodec, ACardsOtherChannelsAreSilentInEitherLayout) {
  const std::vector<float> samples{0.5, 2, -0.5, 0.25};
  for (const bool interleaved : {true, false}) {
    const io::CardLayout layout{{.bytes = 1, .bits = 8}, 3, 2, interleaved};
    Bytes bytes(6, 0x55);
    EXPECT_EQ(io::BlockEncoder(layout, false).encode(samples.data(), 2, reinterpret_cast<std::byte*>(bytes.data())),
              1);
    EXPECT_EQ(bytes, (interleaved ? Bytes{0x40, 0x7F, 0, 0xC0, 0x20, 0} : Bytes{0x40, 0xC0, 0x7F, 0x20, 0, 0}));
    std::vector<float> first(2);
    io::decodeBlock(layout, reinterpret_cast<const std::byte*>(bytes.data()), first.data(), 1);
    EXPECT_THAT(first, testing::ElementsAre(0.5, -0.5));
  }
}

TEST(SampleCodec, DitherMakesTheErrorTheSameForEverySignal) {
  for (const double steps : {0.1, 0.25, 0.5, -0.7, 1000.3}) {
    const std::vector<float> wanted(200000, static_cast<float>(steps / 32768));
    double mean = 0;
    double power = 0;
    for (const float sample : decoded(kS16, encoded(kS16, wanted, true))) {
      mean += (sample * 32768 - steps) / 200000;
      power += std::pow(sample * 32768 - steps, 2) / 200000;
    }
    EXPECT_NEAR(mean, 0, 0.005);
    EXPECT_NEAR(power, 0.25, 0.005);
  }
}

TEST(SampleCodec, DigitalSilenceIsNotDithered) {
  std::vector<float> wanted(10000, 1e-12F);
  wanted[100] = 0.5;
  const std::vector<float> played = decoded(kS16, encoded(kS16, wanted, true));
  EXPECT_EQ(std::count(played.begin(), played.begin() + 100, 0.0F), 100);
  EXPECT_LT(std::count(played.begin() + 101, played.begin() + 1101, 0.0F), 900);
  EXPECT_EQ(std::count(played.begin() + 5000, played.end(), 0.0F), 5000);
}

}  // namespace
}  // namespace iird::test
