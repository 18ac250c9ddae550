#pragma once

#include <string>

// The catalog of nodes/ as JSON, from which the page builds its controls.

namespace iird::control {

std::string parameterTable();
std::string typeTable();

}  // namespace iird::control
