#include "design/report/exports.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "design/biquad.hpp"
#include "design/equaliser.hpp"
#include "design/report/single_precision.hpp"

namespace iird::design {
namespace {

std::string caption(const Report& report) {
  return fmt::format("Made by: iird design --rate {:g} {}", report.filter.rate, report.settings);
}

/// With a point and without an exponent, which is how Max tells a float.
std::string plainDecimal(double number) {
  const int places =
      number == 0 ? 1 : std::clamp(16 - static_cast<int>(std::floor(std::log10(std::abs(number)))), 1, 60);
  std::string text = fmt::format("{:.{}f}", number + 0.0, places);
  return text.erase(text.find_last_not_of('0') + 1);
}

Export withWarning(std::string text, const char* lead, const std::optional<std::string>& damage) {
  if (!damage) return {std::move(text)};
  return {std::move(text),
          {fmt::format(
              "{} single precision, which spoils this design: {}; run it in iird, or raise its frequency or width",
              lead, *damage)}};
}

/// The Q of a filter that other programs have as one of their own, and which then suits any rate.
std::optional<double> plainQOf(const Report& report) {
  const auto& [shape, tuning, rate] = report.filter;
  if (report.cascade != report.unscaled) return std::nullopt;
  if (shape.type == Type::Peak) return cookbookQ(tuning.frequency, tuning.bandwidth, rate);
  if (isShelf(shape.type) && shape.order == 2) return tuning.frequency / tuning.bandwidth;
  return std::nullopt;
}

}  // namespace

Export exportCsv(const Report& report) {
  std::string text = "b0,b1,b2,a0,a1,a2\n";
  for (const Section& section : report.cascade) text += fmt::format("{}\n", fmt::join(biquadOf(section), ","));
  return {text};
}

Export exportCsound(const Report& report) {
  std::string text = fmt::format(
      "; {0}\n; Use: aOut iird_filter aIn\nopcode iird_filter, a, a\n  aSignal xin\n  if sr != {1:g} then\n"
      "    prints \"iird_filter was designed for sr = {1:g}\\n\"\n  endif\n",
      caption(report), report.filter.rate);
  for (const Section& section : report.cascade)
    text += fmt::format("  aSignal biquad aSignal, {}\n", fmt::join(biquadOf(section), ", "));
  return {text + "  xout aSignal\nendop\n"};  // Csound 6 computes in double precision
}

Export exportSuperCollider(const Report& report) {
  std::string text =
      fmt::format("// {}\n// Use: ~filter = \"FILE\".load; then ~filter.value(signal) in a SynthDef\n{{ |signal|\n",
                  caption(report));
  for (const Section& section : report.cascade) {
    const auto [b0, b1, b2, a0, a1, a2] = biquadOf(section);
    text += fmt::format("  signal = SOS.ar(signal, {}, {}, {}, {}, {});\n", b0, b1, b2, -a1, 0.0 - a2);
  }
  return withWarning(text + "  signal\n}\n", "SuperCollider holds coefficients in", coefficientDamage(report));
}

Export exportPd(const Report& report) {
  constexpr int kRow = 30;
  const auto count = static_cast<int>(report.cascade.size());
  std::string text = fmt::format("#N canvas 50 50 760 {} 12;\n#X obj 20 70 inlet~;\n", 160 + count * kRow);
  for (int index = 0; index < count; ++index) {
    const auto [b0, b1, b2, a0, a1, a2] = biquadOf(report.cascade[index]);
    text += fmt::format("#X obj 20 {} biquad~ {:.9g};\n", 100 + index * kRow,
                        fmt::join(std::array{-a1, 0.0 - a2, b0, b1, b2}, " "));
  }
  text += fmt::format("#X obj 20 {} outlet~;\n#X text 20 10 ", 100 + count * kRow);
  for (const char letter : caption(report)) text += letter == ',' ? std::string("\\,") : std::string(1, letter);
  text += ", f 90;\n";
  for (int index = 0; index <= count; ++index) text += fmt::format("#X connect {} 0 {} 0;\n", index, index + 1);
  const auto damage = coefficientDamage(report);
  return withWarning(text, "Pd computes in", damage ? damage : arithmeticDamage(report));
}

Export exportMax(const Report& report) {
  constexpr std::size_t kMostInCascade = 24;
  std::vector<std::string> numbers;
  for (const Section& section : report.cascade) {
    const auto [b0, b1, b2, a0, a1, a2] = biquadOf(section);
    for (const double number : {b0, b1, b2, a1, a2}) numbers.push_back(plainDecimal(number));
  }
  Export result = withWarning(fmt::format("{}\n", fmt::join(numbers, " ")),
                              "on its way to cascade~ the list may be rounded to", coefficientDamage(report));
  if (report.cascade.size() > kMostInCascade) {
    result.warnings.push_back(fmt::format(
        "cascade~ takes {} sections and this has {}; give the first {} numbers to one and the rest to another",
        kMostInCascade, report.cascade.size(), 5 * kMostInCascade));
  }
  return result;
}

Export exportApo(const Report& report) {
  const auto& [shape, tuning, rate] = report.filter;
  std::string text = fmt::format("# {}\n", caption(report));
  if (const auto q = plainQOf(report)) {
    // With three places, APO would read a frequency as thousands.
    const char* type = shape.type == Type::Peak ? "PK" : shape.type == Type::Lowshelf ? "LSC" : "HSC";
    return {text + fmt::format("Filter: ON {} Fc {:.4f} Hz Gain {} dB Q {:.8g}\n", type, tuning.frequency,
                               tuning.gain, *q)};
  }
  for (const Section& section : report.cascade)
    text += fmt::format("Filter: ON IIR Order 2 Coefficients {}\n", fmt::join(biquadOf(section), " "));
  return {text};
}

Export exportCamillaDsp(const Report& report) {
  const auto& [shape, tuning, rate] = report.filter;
  std::vector<std::string> biquads;
  if (const auto q = plainQOf(report)) {
    const char* type = shape.type == Type::Peak       ? "Peaking"
                       : shape.type == Type::Lowshelf ? "Lowshelf"
                                                      : "Highshelf";
    biquads.push_back(
        fmt::format("type: {}, freq: {}, gain: {}, q: {:.8g}", type, tuning.frequency, tuning.gain, *q));
  } else {
    for (const Section& section : report.cascade) {
      const auto [b0, b1, b2, a0, a1, a2] = biquadOf(section);
      biquads.push_back(fmt::format("type: Free, b0: {}, b1: {}, b2: {}, a1: {}, a2: {}", plainDecimal(b0) + "0",
                                    plainDecimal(b1) + "0", plainDecimal(b2) + "0", plainDecimal(a1) + "0",
                                    plainDecimal(a2) + "0"));
    }
  }
  std::string text = fmt::format(
      "# {}\n# For CamillaDSP version 3 and later. Version 2 needs the step once for each channel, with \"channel: "
      "0\" and so on.\nfilters:\n",
      caption(report));
  std::vector<std::string> names;
  for (const std::string& parameters : biquads) {
    names.push_back(fmt::format("iird_{}", names.size() + 1));
    text += fmt::format("  {}:\n    type: Biquad\n    parameters: {{{}}}\n", names.back(), parameters);
  }
  return {text + fmt::format("pipeline:\n  - type: Filter\n    names: [{}]\n", fmt::join(names, ", "))};
}

}  // namespace iird::design
