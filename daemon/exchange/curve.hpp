#pragma once

#include <array>
#include <string>
#include <vector>

namespace iird::exchange {

/// Hz and dB, at rising frequencies above 0.
using Curve = std::vector<std::array<double, 2>>;

/// A table as REW, a spreadsheet or an FRD file has it, or a GraphicEQ line. Throws a Refusal with the line.
Curve parseCurve(std::string_view bytes, const std::string& file, std::vector<std::string>& warnings);

Curve curveOfImpulse(std::vector<double> samples, double rate);

/// The level at each of these frequencies, which are evenly spaced in pitch. Where the curve is denser that is a
/// mean, and past its ends it stays level.
std::vector<double> levelsAt(const Curve& curve, const std::vector<double>& frequencies);

/// A running mean over so many points, under a Hann window of that width at half its height.
std::vector<double> smoothed(const std::vector<double>& levels, double points);

}  // namespace iird::exchange
