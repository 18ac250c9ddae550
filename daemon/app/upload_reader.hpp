#pragma once

#include "io/net/upload.hpp"

namespace iird::app {

/// Imports a filter file, or fits a curve. The answer has the nodes and routes, which the page adds by messages.
std::string readUpload(const io::Upload& upload);

}  // namespace iird::app
