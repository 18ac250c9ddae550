#include "design/report/svg_plot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "design/designer.hpp"
#include "design/report/svg_panel.hpp"

namespace iird::design {
namespace {

using Point = SvgPanel::Point;
using Curve = std::vector<Point>;

// Okabe and Ito's palette, which colour-blind readers can tell apart.
constexpr std::array<std::string_view, 5> kColours{"#0072b2", "#009e73", "#e69f00", "#cc79a7", "#333333"};
constexpr int kPoints = 1600;

std::array<double, 2> heightsOf(const std::vector<Curve>& curves) {
  std::array<double, 2> range{HUGE_VAL, -HUGE_VAL};
  for (const Curve& curve : curves) {
    for (const auto& [x, y] : curve) range = {std::min(range[0], y), std::max(range[1], y)};
  }
  return range;
}

Axis withRoom(std::array<double, 2> range) {
  const double room = std::max({(range[1] - range[0]) / 20, std::abs(range[1]) / 1000, 1e-12});
  return {range[0] - room, range[1] + room};
}

std::string drawn(SvgPanel panel, const std::vector<Curve>& curves) {
  for (std::size_t index = 0; index < curves.size(); ++index)
    panel.curve(curves[index], kColours[index % kColours.size()]);
  return panel.svg();
}

std::string svgDocument(int height, const std::string& content) {
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1200\" height=\"{0}\" viewBox=\"0 0 1200 {0}\" "
      "font-family=\"sans-serif\" font-size=\"12\" fill=\"#1c2430\">\n<rect width=\"1200\" height=\"{0}\" "
      "fill=\"white\"/>\n{1}</svg>\n",
      height, content);
}

std::string legendEntry(SvgPanel::Box box, std::size_t index, const std::string& name) {
  const double y = box.top + 20 + 30 * static_cast<double>(index);
  return fmt::format(
      "<path d=\"M{} {}h30\" stroke=\"{}\" stroke-width=\"4\"/><text x=\"{}\" y=\"{}\" "
      "font-size=\"15\">{}</text>\n",
      box.left, y, kColours[index % kColours.size()], box.left + 40, y + 5, name);
}

class Page {
 public:
  explicit Page(const std::vector<Report>& reports)
      : reports_(reports), first_(reports.at(0)), pitch_{HUGE_VAL, 0, true} {
    for (const Report& report : reports) {
      pitch_.lowest = std::min(pitch_.lowest, report.view()[0]);
      pitch_.highest = std::max(pitch_.highest, report.view()[1]);
    }
  }

  std::string svg() const {
    constexpr double kSmall = 320;
    const auto small = [](int column, int row) {
      return SvgPanel::Box{60.0 + 395 * column, 420.0 + 270 * row, kSmall, 210};
    };
    const bool single = reports_.size() == 1;
    return svgDocument(940, heading() + magnitude({60, 90, 715, 270}) + passBand({850, 90, kSmall, 270}) +
                                phase(small(0, 0)) + delay(small(1, 0)) +
                                (single ? plane({905, 420, 210, 210}, false) + plane({905, 690, 210, 210}, true)
                                        : legend(small(2, 0))) +
                                timeViews(small(0, 1), small(1, 1)));
  }

 private:
  std::string heading() const {
    return fmt::format(
        "<text x=\"60\" y=\"32\" font-size=\"20\" font-weight=\"bold\">{}</text>\n<text x=\"60\" y=\"52\" "
        "fill=\"#555\">{:.140} at a rate of {:g} Hz</text>\n",
        reports_.size() == 1 ? first_.title() : first_.type + " filters compared", first_.settings,
        first_.filter.rate);
  }

  std::string legend(SvgPanel::Box box) const {
    std::string text;
    for (std::size_t index = 0; index < reports_.size(); ++index)
      text += legendEntry(box, index,
                          fmt::format("{}, order {}", reports_[index].family, reports_[index].filter.shape.order));
    return text;
  }

  std::vector<Curve> curvesOf(double ResponsePoint::*value, const Axis& across) const {
    std::vector<Curve> curves;
    for (const Report& report : reports_) {
      Curve& curve = curves.emplace_back();
      for (const auto& point :
           responseOver(report.cascade, across.lowest, across.highest, kPoints, report.filter.rate)) {
        curve.push_back({point.frequency, point.*value});
      }
    }
    return curves;
  }

  /// Where the pass band peaks, in dB.
  double level() const {
    const double frequency = first_.passBand()[0].frequency;
    return responseAt(first_.cascade, frequency, first_.filter.rate).magnitude -
           responseAt(first_.unscaled, frequency, first_.filter.rate).magnitude;
  }

  void drawMask(SvgPanel& panel) const {
    if (!first_.mask) return;
    const Type type = first_.filter.shape.type;
    const auto forbid = [&](const std::vector<double>& edges, bool below, bool above, double limit, double beyond) {
      if (below) panel.forbid({panel.across().lowest / 2, beyond}, {edges.front(), limit});
      if (above) panel.forbid({edges.back(), limit}, {panel.across().highest * 2, beyond});
      if (!below && !above) panel.forbid({edges.front(), limit}, {edges.back(), beyond});
    };
    forbid(first_.mask->pass, passesLow(type), passesHigh(type), level() - first_.filter.tuning.ripple, -HUGE_VAL);
    forbid(first_.mask->stop, !passesLow(type), !passesHigh(type), level() - first_.filter.tuning.attenuation,
           HUGE_VAL);
  }

  std::string magnitude(SvgPanel::Box box) const {
    const auto curves = curvesOf(&ResponsePoint::magnitude, pitch_);
    const auto [least, most] = heightsOf(curves);
    const bool hasFloor = first_.mask || std::ranges::any_of(reports_, [](const Report& each) {
                            return usesAttenuation(each.filter.shape.family);
                          });
    const double depth = hasFloor ? first_.filter.tuning.attenuation + 30 : 100;
    SvgPanel panel(box, "Magnitude, dB over Hz", pitch_,
                   withRoom({std::clamp(least, most - depth, most - 1), most}));
    drawMask(panel);
    return drawn(panel, curves);
  }

  std::string passBand(SvgPanel::Box box) const {
    const bool cuts = hasPrototype(first_.filter.shape.type);
    const auto passing = first_.passBand();
    const double room = std::pow(passing.back().frequency / passing.front().frequency, 0.1);
    const Axis across{std::max(passing.front().frequency / room, pitch_.lowest),
                      std::min(passing.back().frequency * room, pitch_.highest), true};
    const auto curves = curvesOf(&ResponsePoint::magnitude, across);
    const double most = heightsOf(curves)[1];
    const bool ripples = first_.mask || usesRipple(first_.filter.shape.family);
    SvgPanel panel(box, cuts ? "Pass band, dB over Hz" : "The top 4 dB, over Hz", across,
                   withRoom({most - (ripples ? 2 * first_.filter.tuning.ripple : 4), most}));
    drawMask(panel);
    return drawn(panel, curves);
  }

  std::string phase(SvgPanel::Box box) const {
    auto curves = curvesOf(&ResponsePoint::phase, pitch_);
    for (Curve& curve : curves) {
      // A zero on the unit circle turns the phase by exactly half a circle; it is drawn upwards.
      for (std::size_t at = 1; at < curve.size(); ++at)
        curve[at][1] = curve[at - 1][1] + std::remainder(curve[at][1] - curve[at - 1][1] - 60, 360) + 60;
    }
    return drawn({box, "Phase, degrees over Hz", pitch_, withRoom(heightsOf(curves))}, curves);
  }

  std::string delay(SvgPanel::Box box) const {
    const auto curves = curvesOf(&ResponsePoint::delay, pitch_);
    const auto [least, most] = heightsOf(curves);
    return drawn({box, "Group delay, ms over Hz", pitch_, withRoom({std::min(least, 0.0), most})}, curves);
  }

  std::string timeViews(SvgPanel::Box impulseBox, SvgPanel::Box stepBox) const {
    constexpr std::size_t kMostPoints = 4000;
    double milliseconds = 0;
    for (const Report& report : reports_) milliseconds = std::max(milliseconds, 4 * report.longestDelay());
    const double perMs = first_.filter.rate / 1000;
    const auto frames = static_cast<std::size_t>(std::clamp(milliseconds * perMs, 32.0, 4e6));
    std::vector<Curve> impulses(reports_.size());
    std::vector<Curve> steps(reports_.size());
    for (std::size_t index = 0; index < reports_.size(); ++index) {
      const std::vector<double> samples = impulseResponse(reports_[index].cascade, frames);
      double sum = 0;
      for (std::size_t frame = 0; frame < frames; ++frame) {
        sum += samples[frame];
        if (frame % (1 + frames / kMostPoints) != 0) continue;
        impulses[index].push_back({static_cast<double>(frame) / perMs, samples[frame]});
        steps[index].push_back({static_cast<double>(frame) / perMs, sum});
      }
    }
    const Axis time{0, static_cast<double>(frames - 1) / perMs};
    return drawn({impulseBox, "Impulse response, over ms", time, withRoom(heightsOf(impulses))}, impulses) +
           drawn({stepBox, "Step response, over ms", time, withRoom(heightsOf(steps))}, steps);
  }

  /// The poles of most audio filters crowd together, so a second view shows them closer.
  std::string plane(SvgPanel::Box box, bool close) const {
    const Roots roots = rootsOf(first_.cascade);
    Complex centre = 0;
    double reach = 1.15;
    if (close) {
      Curve upper;
      for (const Complex pole : roots.poles) upper.push_back({pole.real(), std::abs(pole.imag())});
      const auto [left, right] = std::ranges::minmax(upper, {}, [](const Point& point) { return point[0]; });
      const auto [bottom, top] = heightsOf({upper});
      centre = {(left[0] + right[0]) / 2, (bottom + top) / 2};
      reach = std::max({0.65 * (right[0] - left[0]), 0.65 * (top - bottom), 1.3 * (1 - std::abs(centre)), 1e-6});
      reach = std::min(reach, 1.15);
    }
    SvgPanel panel(box, close ? "The upper poles, closer" : "Poles (x) and zeros (o)",
                   {centre.real() - reach, centre.real() + reach}, {centre.imag() - reach, centre.imag() + reach});
    panel.unitCircle();
    for (const Complex zero : roots.zeros) panel.zero({zero.real(), zero.imag()});
    for (const Complex pole : roots.poles) panel.pole({pole.real(), pole.imag()});
    return panel.svg();
  }

  const std::vector<Report>& reports_;
  const Report& first_;
  Axis pitch_;
};

}  // namespace

std::string svgPlot(const std::vector<Report>& reports) { return Page(reports).svg(); }

std::string svgCurves(const std::string& title, const std::vector<NamedCurve>& curves) {
  constexpr double kDeepest = 60;
  std::vector<Curve> lines;
  std::string legend;
  for (const NamedCurve& curve : curves) {
    legend += legendEntry({980, 50, 0, 0}, lines.size(), curve.name);
    lines.push_back(curve.points);
  }
  const auto [least, most] = heightsOf(lines);
  const SvgPanel panel({60, 60, 900, 440}, title + "; dB over Hz", {lines[0].front()[0], lines[0].back()[0], true},
                       withRoom({std::clamp(least, most - kDeepest, most - 1), most}));
  return svgDocument(std::max(550, 90 + 30 * static_cast<int>(curves.size())), drawn(panel, lines) + legend);
}

}  // namespace iird::design
