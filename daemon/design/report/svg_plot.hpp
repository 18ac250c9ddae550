#pragma once

#include "design/report/report.hpp"

namespace iird::design {

/// Every view of one design on one page, or of several designs for the same request, laid over one another.
std::string svgPlot(const std::vector<Report>& reports);

}  // namespace iird::design
