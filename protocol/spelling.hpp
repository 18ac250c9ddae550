#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace iird::protocol {

/// "; did you mean ...?" with the candidate that a word was most likely meant to be, in any case. Nothing if none
/// is near enough: a wrong guess misleads more than no guess.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& candidates);

}  // namespace iird::protocol
