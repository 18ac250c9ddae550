#include "design/report/text_plot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "design/report/axis.hpp"

namespace iird::design {
namespace {

constexpr int kColumns = 68;
constexpr int kRowsInStep = 3;
constexpr int kMargin = 9;
constexpr double kDeepestDb = 100;

int columnOf(const Axis& across, double frequency) {
  return static_cast<int>(std::lround(across.shareOf(frequency) * (kColumns - 1)));
}

std::array<std::string, 2> ruler(const Axis& across) {
  std::string line(kColumns, '-');
  std::string labels;
  for (const double tick : across.ticks(8)) {
    const std::string label = across.label(tick);
    const std::size_t start = kMargin + columnOf(across, tick) - label.size() / 2;
    if (start <= labels.size()) continue;
    line[columnOf(across, tick)] = '+';
    labels.resize(start, ' ');
    labels += label;
  }
  return {std::string(kMargin - 1, ' ') + "+" + line, labels + " Hz"};
}

}  // namespace

std::vector<std::string> textPlot(const std::vector<ResponsePoint>& points) {
  if (points.empty()) return {};
  const auto [least, most] = std::ranges::minmax(points, {}, &ResponsePoint::magnitude);
  const double top = std::round(most.magnitude * 100) / 100;
  const Axis up = Axis::around(std::clamp(least.magnitude, top - kDeepestDb, top - 1), top, 5);
  const Axis across{points.front().frequency, points.back().frequency, true};
  const std::vector<double> ticks = up.ticks(6);
  const int rows = std::max<int>(static_cast<int>(ticks.size()) - 1, 1) * kRowsInStep + 1;
  const auto rowOf = [&](double decibels) { return std::lround((1 - up.shareOf(decibels)) * (rows - 1)); };

  std::vector<std::string> lines(rows, std::string(kColumns, ' '));
  long previous = rowOf(points[0].magnitude);
  for (const ResponsePoint& point : points) {
    const long row = rowOf(point.magnitude);
    for (long each = std::max(std::min(row, previous + 1), 0L); each <= std::max(row, previous - 1) && each < rows;
         ++each) {
      lines[each][columnOf(across, point.frequency)] = '*';
    }
    previous = row;
  }
  for (int row = 0; row < rows; ++row) {
    const auto tick = std::ranges::find(ticks, row, rowOf);
    const std::string label = tick == ticks.end() ? "" : up.label(*tick) + " dB";
    lines[row].erase(lines[row].find_last_not_of(' ') + 1);
    lines[row] = fmt::format("{:>{}} |{}", label, kMargin - 2, lines[row]);
  }
  for (const std::string& line : ruler(across)) lines.push_back(line);
  return lines;
}

}  // namespace iird::design
