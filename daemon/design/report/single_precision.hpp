#pragma once

#include "design/report/report.hpp"

// What single precision does to a design in direct form, in words. Empty if it is too little to hear.
namespace iird::design {

/// From rounding the coefficients.
std::optional<std::string> coefficientDamage(const Report& report);

/// From rounding the signal inside direct form II, as Pd's biquad~ does.
std::optional<std::string> arithmeticDamage(const Report& report);

}  // namespace iird::design
