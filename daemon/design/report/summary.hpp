#pragma once

#include "design/report/report.hpp"

namespace iird::design {

/// What a design is, for a person to read.
std::string summaryText(const Report& report);

/// The same for a program.
std::string summaryJson(const Report& report);

/// One family's answer to a request.
struct Candidate {
  std::string family;
  std::optional<Report> report;
  std::string refusal;  ///< why there is no report
};

std::string comparisonText(const std::vector<Candidate>& candidates);
std::string comparisonJson(const std::vector<Candidate>& candidates);

}  // namespace iird::design
