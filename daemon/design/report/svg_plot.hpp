#pragma once

#include "design/report/report.hpp"

namespace iird::design {

/// Every view of one design on one page, or of several designs for the same request, laid over one another.
std::string svgPlot(const std::vector<Report>& reports);

struct NamedCurve {
  std::string name;                           ///< which must be fit for XML, as the title must
  std::vector<std::array<double, 2>> points;  ///< Hz and dB
};

/// Several curves on one pair of axes.
std::string svgCurves(const std::string& title, const std::vector<NamedCurve>& curves);

}  // namespace iird::design
