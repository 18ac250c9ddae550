#pragma once

#include <functional>
#include <map>
#include <string>

namespace iird::io {

/// A file that was dropped on the page.
struct Upload {
  static constexpr std::size_t kMaxBytes = std::size_t{4} << 20U;

  std::map<std::string, std::string, std::less<>> options;  ///< from the address's query
  std::string bytes;
  double rate = 0;  ///< of the daemon
};

/// Gives the answer as JSON, or throws a Refusal. It runs on a thread of its own.
using UploadReader = std::function<std::string(const Upload&)>;

}  // namespace iird::io
