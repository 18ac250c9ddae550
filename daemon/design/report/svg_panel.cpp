#include "design/report/svg_panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace iird::design {
namespace {

constexpr std::string_view kGridLine = R"(<path d="M{:.1f} {:.1f}{}{:.1f}" stroke="#e3e6ea"/>)";
constexpr std::string_view kTickLabel =
    "<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\" fill=\"#555\">{}</text>\n";

}  // namespace

SvgPanel::SvgPanel(Box box, std::string_view title, Axis across, Axis up) : box_(box), across_(across), up_(up) {
  frame_ = fmt::format("<text x=\"{}\" y=\"{}\" font-size=\"14\" font-weight=\"bold\">{}</text>\n", box.left,
                       box.top - 9, title);
  for (const double tick : across.ticks(static_cast<int>(box.width / 55))) {
    const double x = box.left + across.shareOf(tick) * box.width;
    frame_ += fmt::format(kGridLine, x, box.top, 'v', box.height);
    frame_ += fmt::format(kTickLabel, x, box.top + box.height + 17, "middle", across.label(tick));
  }
  for (const double tick : up.ticks(static_cast<int>(box.height / 28))) {
    const double y = box.top + (1 - up.shareOf(tick)) * box.height;
    frame_ += fmt::format(kGridLine, box.left, y, 'h', box.width);
    frame_ += fmt::format(kTickLabel, box.left - 6, y + 4, "end", up.label(tick));
  }
}

SvgPanel::Point SvgPanel::pixelOf(Point point) const {
  // Just outside the box, so that a curve which leaves it is not drawn along its edge.
  const auto held = [](double share) { return std::isnan(share) ? -0.5 : std::clamp(share, -0.5, 1.5); };
  return {held(across_.shareOf(point[0])) * box_.width, (1 - held(up_.shareOf(point[1]))) * box_.height};
}

void SvgPanel::curve(std::span<const Point> points, std::string_view colour) {
  constexpr double kVisible = 0.15;
  std::vector<Point> kept;
  for (std::size_t index = 0; index < points.size(); ++index) {
    const Point here = pixelOf(points[index]);
    if (index > 0 && index + 1 < points.size()) {
      // A point on the line from the last one kept to the next one adds nothing.
      const auto [x, y] = kept.back();
      const auto [nextX, nextY] = pixelOf(points[index + 1]);
      const double length = std::hypot(nextX - x, nextY - y);
      const bool straight =
          std::abs((here[0] - x) * (nextY - y) - (here[1] - y) * (nextX - x)) < kVisible * length / 4;
      if (straight && (here[1] - y) * (nextY - here[1]) >= 0 && length < 25) continue;
    }
    kept.push_back(here);
  }
  content_ += fmt::format(
      R"(<polyline fill="none" stroke="{}" stroke-width="1.8" stroke-linejoin="round" points=")", colour);
  for (const auto& [x, y] : kept) content_ += fmt::format("{:.1f},{:.1f} ", x, y);
  content_ += "\"/>\n";
}

void SvgPanel::forbid(Point corner, Point opposite) {
  const auto [x, y] = pixelOf(corner);
  const auto [otherX, otherY] = pixelOf(opposite);
  content_ += fmt::format(
      R"(<path class="mask" d="M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}z" fill="#d55e00" fill-opacity="0.12" )"
      "stroke=\"#d55e00\" stroke-opacity=\"0.6\"/>\n",
      x, y, otherX, otherY);
}

void SvgPanel::unitCircle() {
  const double x = across_.shareOf(0) * box_.width;
  const double y = (1 - up_.shareOf(0)) * box_.height;
  content_ += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{:.1f}\" fill=\"none\" stroke=\"#888\"/>\n", x,
                          y, across_.shareOf(1) * box_.width - x);
}

void SvgPanel::pole(Point place) {
  const auto [x, y] = pixelOf(place);
  content_ += fmt::format(
      "<path class=\"pole\" d=\"M{:.1f} {:.1f}l8 8m0-8l-8 8\" stroke=\"#d55e00\" stroke-width=\"1.5\"/>\n", x - 4,
      y - 4);
}

void SvgPanel::zero(Point place) {
  const auto [x, y] = pixelOf(place);
  content_ += fmt::format(
      "<circle class=\"zero\" cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"4\" fill=\"none\" stroke=\"#0072b2\" "
      "stroke-width=\"1.5\"/>\n",
      x, y);
}

std::string SvgPanel::svg() const {
  const std::string place =
      fmt::format(R"(x="{}" y="{}" width="{}" height="{}")", box_.left, box_.top, box_.width, box_.height);
  return fmt::format("{0}<svg {1}>\n{2}</svg>\n<rect {1} fill=\"none\" stroke=\"#999\"/>\n", frame_, place,
                     content_);
}

}  // namespace iird::design
