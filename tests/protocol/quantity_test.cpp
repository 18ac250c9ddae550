#include "protocol/quantity.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace iird::protocol {
namespace {

TEST(Quantity, IsReadWithItsUnit) {
  const std::vector<std::tuple<const char*, Unit, double>> cases{{"2k", Unit::Hertz, 2000},
                                                                 {"2.2kHz", Unit::Hertz, 2200},
                                                                 {" 2.2 KHZ ", Unit::Hertz, 2200},
                                                                 {"1.1\u00a0kHz", Unit::Hertz, 1100},
                                                                 {"50hz", Unit::Hertz, 50},
                                                                 {"1e3", Unit::Hertz, 1000},
                                                                 {"A4", Unit::Hertz, 440},
                                                                 {"a-1", Unit::Hertz, 13.75},
                                                                 {"-6dB", Unit::Decibels, -6},
                                                                 {"−6 dB", Unit::Decibels, -6},
                                                                 {"+3dB", Unit::Decibels, 3},
                                                                 {"-inf", Unit::Decibels, -HUGE_VAL},
                                                                 {"-∞ dB", Unit::Decibels, -HUGE_VAL},
                                                                 {"150", Unit::Milliseconds, 150},
                                                                 {"2s", Unit::Milliseconds, 2000},
                                                                 {"10min", Unit::Milliseconds, 600000},
                                                                 {"150", Unit::Seconds, 150},
                                                                 {"150ms", Unit::Seconds, 0.15},
                                                                 {"3.43m", Unit::Delay, 10},
                                                                 {"343 mm", Unit::Delay, 1},
                                                                 {"3ms", Unit::Delay, 3}};
  for (const auto& [text, unit, value] : cases) EXPECT_EQ(parseQuantity(text, unit), value) << text;
  EXPECT_NEAR(parseQuantity("C#4", Unit::Hertz), 277.1826, 1e-4);
  EXPECT_EQ(parseQuantity("Bb3", Unit::Hertz), parseQuantity("A#3", Unit::Hertz));
}

TEST(Quantity, IsRefusedIfItsUnitDoesNotSuitOrItCouldMeanTwoThings) {
  const std::vector<std::pair<const char*, Unit>> cases{
      {"1,500", Unit::Hertz},     {"1,5", Unit::Decibels}, {"1 500", Unit::Hertz},   {"2k2", Unit::Hertz},
      {"2kk", Unit::Hertz},       {"2dB", Unit::Hertz},    {"2k", Unit::Decibels},   {"2k", Unit::None},
      {"3m", Unit::Milliseconds}, {"A4", Unit::Delay},     {"H4", Unit::Hertz},      {"inf", Unit::Decibels},
      {"-inf", Unit::Hertz},      {"nan", Unit::None},     {"1e308k", Unit::Hertz},  {"", Unit::None},
      {"kHz", Unit::Hertz},       {"0x10", Unit::None},    {"1.2.3", Unit::Seconds}, {"--6", Unit::Decibels}};
  for (const auto& [text, unit] : cases) EXPECT_THROW(parseQuantity(text, unit), BadQuantity) << text;
}

}  // namespace
}  // namespace iird::protocol
