#pragma once

#include <optional>
#include <string>

#include "design/response.hpp"

namespace iird::design {

/// A finished design, with all that its summary, plots and exports need.
struct Report {
  /// `gain` scales the whole filter.
  Report(const Filter& designed, std::optional<Specification> specification, double gain);

  Filter filter;
  std::optional<Specification> mask;
  Sections cascade;
  Sections unscaled;  ///< the cascade without the gain, which is what the mask applies to

  // In iird's own words, never a user's, so they are safe in any file.
  std::string type;
  std::string family;    ///< empty if the type has none
  std::string settings;  ///< the KEY=VALUE words that give this design

  /// Such as "elliptic bandpass, order 6".
  std::string title() const;
  bool hasWidth() const;
  double q() const;
  /// The cutoff, or both edges of the band, in Hz.
  std::vector<double> edges() const;
  /// The stretch of frequencies in which the filter does its work.
  std::array<double, 2> view() const;
  /// Points in and around the pass band, where delay is heard.
  std::vector<ResponsePoint> passBand() const;
  /// The largest group delay there, in ms.
  double longestDelay() const;
};

/// A stage of the analog prototype as tables give it: (s^2 + A) / (s^2 + B s + C), or 1 / (s + C).
struct TabledStage {
  std::optional<double> a;
  std::optional<double> b;
  double c;
};

/// Empty for a type without a prototype.
std::vector<TabledStage> tabledStages(const Filter& filter);

}  // namespace iird::design
