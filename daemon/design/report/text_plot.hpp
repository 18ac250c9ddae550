#pragma once

#include "design/response.hpp"

namespace iird::design {

/// The magnitude as lines of ASCII, under 80 columns wide. The points must rise in frequency.
std::vector<std::string> textPlot(const std::vector<ResponsePoint>& points);

}  // namespace iird::design
