#pragma once

#include <map>
#include <string_view>

namespace iird::io {

/// The files of clients/web by name. The build compiles them in (cmake/embed.cmake).
const std::map<std::string_view, std::string_view>& pageFiles();

}  // namespace iird::io
