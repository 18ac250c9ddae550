#include "exchange/curve.hpp"

#include <bit>
#include <unsupported/Eigen/FFT>

#include "exchange/import.hpp"
#include "model/foreign_format.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {
namespace {

constexpr double kLoudestLevel = 400;

/// Where a semicolon, a tab or a space parts the columns, a comma within a number is its decimal mark.
std::vector<std::string> cellsOf(std::string_view row) {
  std::string line(row);
  // Where a comma and a space part the columns, a comma between digits is a decimal mark too.
  const bool isPadded = line.find(", ") != std::string::npos && line.find_first_of(".;\t\"") == std::string::npos;
  for (std::size_t at = 1; isPadded && at + 1 < line.size(); ++at) {
    if (line[at] == ',' && line[at + 1] != ' ') line[at] = '.';
  }
  const bool isQuoted = line.find("\",") != std::string::npos || line.find(",\"") != std::string::npos;
  const char* parting = line.find(';') != std::string::npos    ? ";"
                        : line.find('\t') != std::string::npos ? "\t"
                        : line.find('|') != std::string::npos  ? "|"
                        : isQuoted || line.find(", ") != std::string::npos ||
                                line.find(" ,") != std::string::npos || line.find(' ') == std::string::npos
                            ? ","
                            : " ";
  std::vector<std::string> cells{""};
  bool inQuotes = false;
  for (const char letter : line) {
    if (letter == '"') {
      inQuotes = !inQuotes;
    } else if (letter == parting[0] && !inQuotes) {
      if (letter != ' ' || !cells.back().empty()) cells.emplace_back();
    } else {
      cells.back() += letter;
    }
  }
  while (!cells.empty() && protocol::trimmed(cells.back()).empty()) cells.pop_back();
  if (cells.size() > 2 && protocol::trimmed(cells[0]).empty()) cells.erase(cells.begin());
  return cells;
}

std::optional<double> numberInCell(std::string cell) {
  if (cell.find('.') == std::string::npos) std::ranges::replace(cell, ',', '.');
  return protocol::parseNumber(cell);
}

bool isRemark(std::string_view line) {
  constexpr std::array kSpreadsheetErrors{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"};
  return (line.find_first_of("*#%!") == 0 || line.starts_with("//")) &&
         std::ranges::none_of(kSpreadsheetErrors, [&](const char* error) { return line.starts_with(error); });
}

class CurveReader {
 public:
  explicit CurveReader(const std::string& file) : file_(file) {}

  /// Lines of text before the first row are its heading.
  void addLine(std::string_view line) {
    ++line_;
    line = protocol::trimmed(line);
    if (curve_.empty() && protocol::lowercase(line).find("(ohms)") != std::string::npos)
      refuse("{}:{}: this is an impedance, and not a level in dB", file_, line_);
    if (line.empty() || isRemark(line)) return;
    if (protocol::lowercase(line.substr(0, 10)) == "graphiceq:") {
      for (const std::string_view point : protocol::split(line.substr(10), ";"))
        addRow(protocol::trimmed(point), false);
    } else if (!line.starts_with(';') ||
               line.find_first_of("abcdfghijklmnopqrstuvwxyz") == std::string_view::npos) {
      addRow(line, curve_.empty());
    }
  }

  Curve finish() {
    if (curve_.size() < 2) refuse("{}: it has no two rows of Hz and dB", file_);
    if (curve_.front()[0] > curve_.back()[0]) std::ranges::reverse(curve_);
    return std::move(curve_);
  }

 private:
  void addRow(std::string_view row, bool mayBeHeading) {
    const std::vector<std::string> cells = cellsOf(row);
    if (cells.empty()) return;
    const std::optional<double> hertz = numberInCell(cells[0]);
    const std::optional<double> level = cells.size() > 1 ? numberInCell(cells[1]) : std::nullopt;
    if (mayBeHeading && !hertz && !level) return;
    if (!hertz || !level || !(*hertz >= 0 && *hertz < 1e7) || !(std::abs(*level) <= kLoudestLevel))
      refuse("{}:{}: a row needs a frequency in Hz and then a level in dB, not {}", file_, line_,
             protocol::quote(row));
    if (*hertz == 0 || (!curve_.empty() && *hertz == curve_.back()[0])) return;
    if (curve_.size() > 1 && (*hertz > curve_.back()[0]) != (curve_[1][0] > curve_[0][0]))
      refuse("{}:{}: {:g} Hz is out of order after {:g} Hz; frequencies come first, with no mark for thousands",
             file_, line_, *hertz, curve_.back()[0]);
    curve_.push_back({*hertz, *level});
  }

  const std::string& file_;
  int line_ = 0;
  Curve curve_;
};

}  // namespace

Curve parseCurve(std::string_view bytes, const std::string& file) {
  const std::string text = textOfFile(bytes, file);
  const model::ForeignFormat format = model::foreignFormatOf(text);
  if (format != model::ForeignFormat::Curve && format != model::ForeignFormat::None)
    refuse("{0}: this has filters or commands and is not just a curve; use: iird import {0}", file);
  CurveReader reader(file);
  for (const std::string_view line : protocol::split(text, "\n")) reader.addLine(line);
  return reader.finish();
}

Curve curveOfImpulse(std::vector<double> samples, double rate) {
  // Lines under 1 Hz apart, however short the response is.
  samples.resize(std::bit_ceil(std::max(samples.size(), static_cast<std::size_t>(2 * rate))));
  std::vector<design::Complex> lines(samples.size());
  Eigen::FFT<double>().fwd(lines.data(), samples.data(), std::ssize(samples));
  Curve curve;
  for (std::size_t line = 1; line < samples.size() / 2; ++line)
    curve.push_back({rate * static_cast<double>(line) / static_cast<double>(samples.size()),
                     design::decibelsOf(std::abs(lines[line]))});
  return curve;
}

std::vector<double> levelsAt(const Curve& curve, const std::vector<double>& frequencies) {
  const double halfStep = std::sqrt(frequencies[1] / frequencies[0]);
  const auto from = [&](double hertz) {
    return std::ranges::lower_bound(curve, hertz, {}, [](const auto& point) { return point[0]; });
  };
  std::vector<double> levels;
  for (const double hertz : frequencies) {
    const std::span cell(from(hertz / halfStep), from(hertz * halfStep));
    const auto above = from(hertz);
    double& level = levels.emplace_back(above == curve.end() ? curve.back()[1] : (*above)[1]);
    if (cell.size() > 2) {
      level = 0;
      for (const auto& point : cell) level += point[1] / static_cast<double>(cell.size());
    } else if (above != curve.begin() && above != curve.end()) {
      level = std::lerp(above[-1][1], level, std::log(hertz / above[-1][0]) / std::log((*above)[0] / above[-1][0]));
    }
  }
  return levels;
}

std::vector<double> smoothed(const std::vector<double>& levels, double points) {
  if (points <= 1) return levels;
  std::vector<double> result;
  for (int centre = 0; centre < std::ssize(levels); ++centre) {
    // It narrows towards the ends, so that a slope stays straight there.
    const double reach = std::min({points, centre + 1.0, static_cast<double>(std::ssize(levels) - centre)});
    double sum = 0;
    double weights = 0;
    for (auto offset = static_cast<int>(1 - std::ceil(reach)); offset < reach; ++offset) {
      const double weight = 1 + std::cos(design::kPi * offset / reach);
      sum += weight * levels[centre + offset];
      weights += weight;
    }
    result.push_back(sum / weights);
  }
  return result;
}

}  // namespace iird::exchange
