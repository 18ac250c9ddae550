#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace iird {

/// Something that was asked for and cannot be done. The text is for the user and names the cause.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> text, Args&&... args) {
  throw Refusal(fmt::format(text, std::forward<Args>(args)...));
}

}  // namespace iird
