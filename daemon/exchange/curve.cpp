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

/// Where decimals have points, a comma before three digits parts thousands. So does the first of two kinds of mark.
std::optional<double> numberInCell(std::string cell, bool decimalsHavePoints) {
  const std::size_t comma = cell.rfind(',');
  const std::size_t point = cell.rfind('.');
  if (comma == std::string::npos) return protocol::parseNumber(cell);
  const std::size_t mark = std::min(comma, point);
  const bool partsThousands = mark > 0 &&
                              std::min(cell.find_first_not_of("0123456789", mark + 1), cell.size()) == mark + 4 &&
                              (point != std::string::npos || decimalsHavePoints);
  if (partsThousands) std::erase(cell, char{cell[mark]});
  if (cell.find('.') == std::string::npos) std::ranges::replace(cell, ',', '.');
  return protocol::parseNumber(cell);
}

bool mentions(const std::string& text, std::initializer_list<const char*> words) {
  return std::ranges::any_of(words, [&](const char* word) { return text.find(word) != std::string::npos; });
}

/// A remark may speak of a driver's ohms too, but not as a column beside the frequencies.
bool headsImpedances(std::string_view lastLine) {
  const std::string lower = protocol::lowercase(lastLine);
  return mentions(lower, {"freq"}) && mentions(lower, {"ohm", "impedan", "\u03a9", "\u2126", "|z|"}) &&
         !mentions(lower, {"db", "spl", "response"});
}

bool beginsWithAWord(std::string_view cell) {
  const auto isLetter = [](unsigned char byte) {
    return byte >= 0x80 || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
  };
  cell = protocol::trimmed(cell);
  return cell.size() > 1 && isLetter(cell[0]) && isLetter(cell[1]);
}

bool isRemark(std::string_view line) {
  constexpr std::array kSpreadsheetErrors{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"};
  return (line.find_first_of("*#%!") == 0 || line.starts_with("//")) &&
         std::ranges::none_of(kSpreadsheetErrors, [&](const char* error) { return line.starts_with(error); });
}

class CurveReader {
 public:
  explicit CurveReader(const std::string& file) : file_(file) {
    if (mentions(protocol::lowercase(std::filesystem::path(file).filename().string()), {".zma"}))
      refuse("{}: {}; a speaker's levels are in its .frd file", file_, kImpedance);
  }

  /// Lines of text before the first row are its heading, and those after the last are its summary.
  void addLine(std::string_view line) {
    ++line_;
    line = protocol::trimmed(line);
    if (line.empty()) return;
    if (curve_.empty() && mentions(protocol::lowercase(line), {"(ohms)"}))
      refuse("{}:{}: {}", file_, line_, kImpedance);
    if (curve_.empty() && !protocol::parseNumber(line.substr(0, 1))) isOfImpedances_ = headsImpedances(line);
    if (isRemark(line)) return;
    if (protocol::lowercase(line.substr(0, 10)) == "graphiceq:") {
      for (const std::string_view point : protocol::split(line.substr(10), ";"))
        addRow(protocol::trimmed(point), false);
    } else if (!line.starts_with(';') ||
               line.find_first_of("abcdfghijklmnopqrstuvwxyz") == std::string_view::npos) {
      addRow(line, true);
    }
  }

  Curve finish(nodes::Warnings& warnings) {
    if (curve_.size() < 2) refuse("{}: it has no two rows of Hz and dB", file_);
    if (summary_)
      warnings.push_back(fmt::format("{}:{}: the text under the table, from {} on, is passed over", file_,
                                     summary_->first, protocol::quote(summary_->second)));
    if (looksLikeOhms_ && curve_.size() > 20)
      warnings.push_back(file_ +
                         ": its numbers look like ohms and their phases, and are taken as dB; is it an impedance?");
    if (curve_.front()[0] > curve_.back()[0]) std::ranges::reverse(curve_);
    return std::move(curve_);
  }

 private:
  static constexpr const char* kImpedance = "this is an impedance in ohms, and not a level in dB";

  [[noreturn]] void refuseRow(int line, std::string_view row) const {
    refuse("{}:{}: a row needs a frequency in Hz and then a level in dB, not {}", file_, line,
           protocol::quote(row));
  }

  void addRow(std::string_view row, bool mayBeText) {
    const std::vector<std::string> cells = cellsOf(row);
    if (cells.empty()) return;
    const auto numberAt = [&](std::size_t cell) {
      return cell < cells.size() ? numberInCell(cells[cell], cell == 0 && hasPoints_) : std::nullopt;
    };
    const std::optional<double> hertz = numberAt(0);
    const std::optional<double> level = numberAt(1);
    if (mayBeText && !hertz && curve_.empty() && (!level || beginsWithAWord(cells[0]))) return;
    if (mayBeText && !hertz && !summary_ && !curve_.empty() && (!level || beginsWithAWord(cells[0])))
      summary_ = {line_, std::string(row)};
    if (isOfImpedances_) refuse("{}: {}", file_, kImpedance);
    if (summary_ && !(hertz && level)) return;
    if (summary_)
      refuseRow(summary_->first, summary_->second);  // it was a hole in the table, or a second table's head
    if (!hertz || !level || !(*hertz >= 0 && *hertz < 1e7) || !(std::abs(*level) <= kLoudestLevel))
      refuseRow(line_, row);
    hasPoints_ = hasPoints_ || (cells[0] + cells[1]).find('.') != std::string::npos;
    looksLikeOhms_ = looksLikeOhms_ && *level > 1 && *level < (curve_.empty() ? 16 : 200) &&
                     std::abs(numberAt(2).value_or(180)) < 90 && numberAt(2) != 0.0;
    if (*hertz == 0 || (!curve_.empty() && *hertz == curve_.back()[0])) return;
    if (curve_.size() > 1 && (*hertz > curve_.back()[0]) != (curve_[1][0] > curve_[0][0]))
      refuse("{}:{}: {:g} Hz is out of order after {:g} Hz; frequencies come first, with no mark for thousands",
             file_, line_, *hertz, curve_.back()[0]);
    curve_.push_back({*hertz, *level});
  }

  const std::string& file_;
  int line_ = 0;
  Curve curve_;
  std::optional<std::pair<int, std::string>> summary_;  ///< its first line
  bool isOfImpedances_ = false;                         ///< by the last line of its heading
  bool hasPoints_ = false;
  bool looksLikeOhms_ = true;
};

}  // namespace

Curve parseCurve(std::string_view bytes, const std::string& file, nodes::Warnings& warnings) {
  const std::string text = textOfFile(bytes, file);
  const model::ForeignFormat format = model::foreignFormatOf(text);
  if (format != model::ForeignFormat::Curve && format != model::ForeignFormat::None)
    refuse("{0}: this has filters or commands and is not just a curve; use: iird import {0}", file);
  CurveReader reader(file);
  for (const std::string_view line : protocol::split(text, "\n")) reader.addLine(line);
  return reader.finish(warnings);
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
