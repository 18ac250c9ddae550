#pragma once

#include <array>
#include <span>
#include <string_view>

#include "design/report/axis.hpp"

namespace iird::design {

/// One pair of axes in an SVG picture. Whatever is drawn is given in the axes' units and cut at their ends.
class SvgPanel {
 public:
  using Point = std::array<double, 2>;
  struct Box {
    double left;
    double top;
    double width;
    double height;
  };

  SvgPanel(Box box, std::string_view title, Axis across, Axis up);

  void curve(std::span<const Point> points, std::string_view colour);
  /// A region that the curves must stay out of.
  void forbid(Point corner, Point opposite);
  void unitCircle();
  void pole(Point place);
  void zero(Point place);

  std::string svg() const;

  const Axis& across() const { return across_; }
  const Axis& up() const { return up_; }

 private:
  Point pixelOf(Point point) const;

  Box box_;
  Axis across_;
  Axis up_;
  std::string frame_;
  std::string content_;
};

}  // namespace iird::design
